# Every key against every one of many patterns.
for {set i 0} {$i < 20000} {incr i} {dict set table $i $i}
dict filter $table key {*}[lrepeat 200000 *x]
