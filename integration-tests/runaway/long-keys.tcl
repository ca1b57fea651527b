# Compares long keys in code that has no loop.
set a([string repeat x 7000000]) 1
set k [string repeat x 7000000]
proc down {n} "if {\$n} { down \[incr n -1\] }; [string repeat {set ::a($::k);} 100]"
down 900
