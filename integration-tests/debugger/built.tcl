# Bodies that are built around literal text.
source [file join [file dirname [info script]] wrappers.tcl]
logged double {n} {
    set twice [expr {2 * $n}]
    repeat 1 {
        incr twice 0
    }
    return $twice
}
class Pair {
    method left {} {return same}
    method right {} {return same}
}
set text {
    set total 0
}
append text {
    incr total \
        5
    return $total
}
proc appended {} $text
proc mapped {} [string map {@NAME@ total @STEP@ 7 @LAST@ {return $total}} {
    set @NAME@ 1
    incr @NAME@ @STEP@
    @LAST@
}]
proc formatted {} [format {return [string repeat %s 2]} ab]
set start 3
proc quoted {} "
    set total $start
    return \[incr total\]
"
guarded {
    lappend results [double 4]
}
lappend results [Pair::do_right] [Pair::do_left] [appended] [mapped] [formatted] [quoted]
puts $results
