# Each object's command lives in the namespace of the last.
set first [set last [oo::object new]]
for {set i 0} {$i < 15000} {incr i} { set last [oo::object create [info object namespace $last]::o] }
$first destroy
