proc factors {number} {
    set factors {}
    for {set divisor 2} {$divisor * $divisor <= $number} {incr divisor} {
        while {$number % $divisor == 0} {
            lappend factors $divisor
            set number [expr {$number / $divisor}]
        }
    }
    if {$number > 1} { lappend factors $number }
    return $factors
}
