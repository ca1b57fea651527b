# Each entry of a map gets its own qualified copy of a long name.
set prefix [list [string repeat x 4000000]]
for {set i 0} {$i < 50000} {incr i} { dict set map $i $prefix }
namespace ensemble create -command e -map $map
