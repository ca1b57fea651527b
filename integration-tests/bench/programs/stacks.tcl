# A beginner's data structures: a queue, a sort and a reversal, all by copying lists and strings.
proc bubble {items} {
    for {set i 0} {$i < [llength $items]} {incr i} {
        for {set j 0} {$j < [llength $items] - $i - 1} {incr j} {
            set a [lindex $items $j]
            set b [lindex $items [expr {$j + 1}]]
            if {$a > $b} { set items [lreplace $items $j [expr {$j + 1}] $b $a] }
        }
    }
    return $items
}
proc reversed {text} {
    set result ""
    foreach letter [split $text ""] { set result "$letter$result" }
    return $result
}
set numbers {}
for {set i 0} {$i < 300} {incr i} { set numbers [concat $numbers [expr {$i * 7919 % 1009}]] }
set queue [bubble $numbers]
set palindromes 0
for {set i 0} {$i < 30000} {incr i} {
    set first [lindex $queue 0]
    set queue [linsert [lrange $queue 1 end] end $first]
    if {"$i$first" == [reversed "$i$first"]} { incr palindromes }
}
puts "[lrange $queue 0 4] $palindromes"
