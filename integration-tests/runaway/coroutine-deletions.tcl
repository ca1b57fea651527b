# Deleting one coroutine deletes the next.
proc wait {next} { set v 1; trace add variable v unset [list apply {{next args} { rename $next {} }} $next]; yield }
for {set i 0} {$i < 1100} {incr i} { coroutine c$i wait c[expr {$i + 1}] }
rename c0 {}
