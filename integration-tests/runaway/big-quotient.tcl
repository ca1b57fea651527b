# One very long division.
set n [expr {(1 << 50000000) - 1}]
expr {$n / (($n >> 25000000) - 12345) > 0}
