# Merging one large dictionary many times.
for {set i 0} {$i < 20000} {incr i} {dict set table $i $i}
dict merge {*}[lrepeat 200000 $table]
