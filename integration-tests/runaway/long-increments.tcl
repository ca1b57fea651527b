# Adds to a huge number in code that has no loop.
set n [expr {1 << 40000000}]
eval [string repeat "incr n\n" 50000]
