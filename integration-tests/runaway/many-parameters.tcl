# Each procedure holds its own table of many parameters.
for {set i 0} {$i < 100000} {incr i} { lappend names v$i }
while 1 { proc p[incr i] $names {}; catch p$i }
