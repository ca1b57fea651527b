# Fills the memory with compiled procedures that call each other.
proc p0 {n} {}
while 1 { proc p[incr i] {{n 0}} "if {!\$n} { p[expr {$i - 1}] 1 }"; p$i }
