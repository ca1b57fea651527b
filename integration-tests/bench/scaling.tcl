# How much longer each operation takes at ten times the size. Ten is linear.

proc sandboxes {n} {
    for {set i 0} {$i < $n} {incr i} {
        lappend boxes [interp create -safe]
        interp alias [lindex $boxes end] ask {} list
        [lindex $boxes end] eval { proc handle {n} { incr n } }
    }
    return $boxes
}

# For each: a size, what to prepare, and what to time.
set operations {
    append 200000 {} { for {set i 0} {$i < $n} {incr i} { append text "item $i " } }
    lappend 200000 {} { for {set i 0} {$i < $n} {incr i} { lappend items $i } }
    {string index} 200000 { set text [string repeat \u00e9a $n] } {
        for {set i 0} {$i < $n} {incr i} { string index $text [expr {$i * 7919 % $n}] }
    }
    {dict set} 20000 {} { for {set i 0} {$i < $n} {incr i} { dict set table key$i $i; dict incr table key[expr {$i / 2}] } }
    {array element} 20000 {} { for {set i 0} {$i < $n} {incr i} { set table(key$i) $i; incr table(key[expr {$i / 2}]) } }
    lset 200000 { set items [lrepeat $n 0] } { for {set i 0} {$i < $n} {incr i} { lset items $i $i } }
    dispatch 500 { set boxes [sandboxes $n] } {
        for {set i 0} {$i < 20} {incr i} { foreach box $boxes { $box eval [list handle $i] } }
    }
    {interp delete} 1000 { set boxes [sandboxes $n] } { foreach box $boxes { interp delete $box } }
}

proc microseconds {size prepare work} {
    set run [list n "$prepare\nset start \[clock microseconds\]\n$work\nexpr {\[clock microseconds\] - \$start}"]
    foreach _ {1 2 3 4 5} {
        lappend times [apply $run $size]
        interp delete {*}[interp children]
    }
    tcl::mathfunc::min {*}$times
}

puts "| Operation | Size | Time at ten times the size |\n|---|--:|--:|"
foreach {name size prepare work} $operations {
    set ratio [expr {double([microseconds [expr {10 * $size}] $prepare $work]) / [microseconds $size $prepare $work]}]
    puts [format "| %s | %d | %.1fx |" $name $size $ratio]
}
