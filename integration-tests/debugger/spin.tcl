proc spin {} {
    set turns 0
    while {![info exists ::enough]} {
        incr turns
    }
}
puts spinning
spin
puts waiting
vwait finished
