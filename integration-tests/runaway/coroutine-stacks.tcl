# Each coroutine touches as much of its stack as it can.
proc use {n} { if {$n} { eval [list use [incr n -1]] } else { regexp {(a|b)+\1} abb; clock format 0; expr {7 ** 900}; yield } }
while 1 { coroutine c[incr i] use [expr {$i % 30}] }
