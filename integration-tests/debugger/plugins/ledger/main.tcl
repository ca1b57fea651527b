set total 0
proc convert {amount} {
    set rate [rate]
    return [expr {$amount * $rate}]
}
proc add {args} {
    set sum 0
    foreach amount $args {
        incr sum [convert $amount]; set last $amount
    }
    incr ::total $sum
}
proc numbers {} {
    set n 1
    yield
    incr n
    yield $n
}
proc report {} {
    coroutine counter numbers
    set first [counter]
    error "the total is $::total"
}
