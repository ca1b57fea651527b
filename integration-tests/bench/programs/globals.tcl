# A beginner's script: no procedures, and every variable global.
set total 0
set longest ""
for {set i 0} {$i < 200000} {incr i} {
    set word "w[expr {$i * 7 % 1000}]"
    if {[info exists seen($word)]} {
        set seen($word) [expr {$seen($word) + 1}]
    } else {
        set seen($word) 1
    }
    if {[string length $word] > [string length $longest]} { set longest $word }
    set total [expr {$total + $i % 3}]
}
foreach word [lsort [array names seen]] { incr total $seen($word) }
puts "$total $longest"
