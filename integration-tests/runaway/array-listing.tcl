# Sorts the names of a full array, again and again.
for {set i 0} {$i < 400000} {incr i} { set a($i) {} }
while 1 { array names a; array statistics a }
