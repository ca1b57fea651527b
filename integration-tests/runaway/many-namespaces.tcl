# Deletes many namespaces from deep in the stack.
for {set i 0} {$i < 50000} {incr i} { namespace eval top::n$i {} }
proc down {n} { if {$n} { down [incr n -1] } else { namespace delete top } }
down 990
