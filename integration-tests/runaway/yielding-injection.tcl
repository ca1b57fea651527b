# A coroutine is given ever more to do before it wakes.
coroutine c apply {{} { while 1 yield }}
while 1 { tcl::unsupported::inject c yield }
