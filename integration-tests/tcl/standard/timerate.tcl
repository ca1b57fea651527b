check "the count bounds the turns" {list [lindex [timerate {incr n} 100000 7] 2] $n} {7 7}
check "break ends the measurement" {lindex [timerate -direct {if {[incr n] == 3} break} 100000] 2} 3
check "the overhead is subtracted" {expr {[lindex [timerate -overhead 1e9 {} 100000 2] 0] == 0}} 1
fails "an error passes through" {timerate {error pear}} pear
