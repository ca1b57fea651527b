# Compares a long script with many that are nearly the same.
set long [string repeat x 4000000]
set other ${long}a
for {set i 0} {$i < 20000} {incr i} { after 100000 $other }
after cancel ${long}b
