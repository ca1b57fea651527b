# Commands that build bodies, for built.tcl.
proc logged {name parameters body} {
    proc $name $parameters [concat {lappend ::calls [info level 0];} $body]
}
proc repeat {count body} {
    while {[incr count -1] >= 0} { uplevel 1 $body }
}
proc guarded {body} {
    uplevel 1 "try {$body} finally {set ::tidy 1}"
}
proc class {name definition} {
    set script "namespace eval $name {}\n"
    foreach {- method parameters body} $definition {
        append script [list proc ${name}::do_$method $parameters "variable state\n$body"] \n
    }
    eval $script
}
