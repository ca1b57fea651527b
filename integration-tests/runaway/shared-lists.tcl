# Small in memory, enormous as a key.
set l x
for {set i 0} {$i < 60} {incr i} { set l [list $l $l] }
set a($l) 1
