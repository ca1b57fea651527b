# How much longer each operation takes at ten times the size, here and on tclsh. Ten is linear.
#
# Each timing is a process of its own, so that the smaller size does not find its memory ready.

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

if {$argc == 2} {
    lassign [lrange $operations [lindex $argv 0]+2 end] prepare work
    set timed "$prepare\nset start \[clock microseconds\]\n$work\nexpr {\[clock microseconds\] - \$start}"
    puts [apply [list n $timed] [lindex $argv 1]]
    exit
}

proc growth {shell place size rounds} {
    for {set round 0} {$round < $rounds} {incr round} {
        lassign [lmap n [list $size ${size}0] { exec $shell [info script] $place $n }] small large
        lappend ratios [expr {double($large) / $small}]
    }
    format %.1fx [lindex [lsort -real $ratios] [expr {$rounds / 2}]]
}

puts "| Time at ten times the size | From | Tclave | tclsh |\n|---|--:|--:|--:|"
for {set place 0} {$place < [llength $operations]} {incr place 4} {
    lassign [lrange $operations $place end] name size
    # Ten thousand interpreters take tclsh gigabytes.
    if {$size < 10000 || [catch { growth tclsh $place $size 5 } theirs]} { set theirs - }
    puts "| $name | $size | [growth [info nameofexecutable] $place $size 15] | $theirs |"
}
