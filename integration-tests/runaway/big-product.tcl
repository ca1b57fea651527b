# Squaring doubles the size of a number each time.
set n 12345
while 1 {set n [expr {$n * $n}]}
