# Each frame has a register for each of many names.
for {set i 0} {$i < 50000} {incr i} { append body "set v$i 1\n" }
proc down {} "down; $body"
down
