# Coroutines that resume coroutines.
proc down {} { coroutine c[incr ::i] down }
while 1 { catch down }
