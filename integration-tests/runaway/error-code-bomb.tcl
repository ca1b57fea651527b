# An errorCode that is small in memory and enormous when the parent prints it.
set l x
for {set i 0} {$i < 60} {incr i} { set l [list $l $l] }
throw $l failed
