# A beginner's indirection: scripts and variable names put together as strings.
proc add {a b} { return [expr {$a + $b}] }
proc scale {a b} { return [expr {$a * $b % 9973}] }
set total 0
for {set i 0} {$i < 40000} {incr i} {
    set op [lindex {add scale} [expr {$i % 2}]]
    eval "set item_[expr {$i % 50}] \[$op $i 7\]"
    set name item_[expr {$i % 50}]
    eval "incr total $$name"
    eval lappend recent [set $name]
    if {[llength $recent] > 20} { set recent [lrange $recent 10 end] }
    set line [subst "row $i: \$total"]
}
puts "$total $line"
