# Each search holds every name.
for {set i 0} {$i < 50000} {incr i} { set a($i) {} }
while 1 { array startsearch a }
