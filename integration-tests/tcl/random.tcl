# Seeded choices for the generators, which are the same on every shell. The seed is the global `state`.

proc below {bound} {
    set ::state [expr {($::state * 1103515245 + 12345) % 2147483648}]
    expr {($::state >> 8) % $bound}
}

proc pick {args} {
    lindex $args [below [llength $args]]
}
