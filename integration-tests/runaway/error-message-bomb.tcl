# A message that is enormous when the parent prints it.
set l x
for {set i 0} {$i < 60} {incr i} { set l [dict create k $l l $l] }
error $l
