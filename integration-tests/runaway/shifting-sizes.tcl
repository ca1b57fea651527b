# Leaves a few values of each size behind, so that pages cannot be reused.
for {set size 16} 1 {set size [expr {$size * 5 / 4}]} {
    set values {}
    for {set i 0} {$i < 20000000 / ($size + 140)} {incr i} { lappend values [string repeat x $size] }
    for {set i 0} {$i < [llength $values]} {incr i [expr {30000 / $size + 8}]} { lappend kept [lindex $values $i] }
}
