# Follows a long chain of links for each of many names.
for {set i 0} {$i < 80000} {incr i} { upvar 0 v[expr {$i + 1}] v$i }
apply {{} { global {*}[lrepeat 500000 v0] }}
