# Suspended coroutines, which deletion must unwind.
proc wait {n} { if {$n} { wait [incr n -1] } else { try { yield } finally { while 1 {} } } }
while 1 { coroutine c[incr i] wait 20 }
