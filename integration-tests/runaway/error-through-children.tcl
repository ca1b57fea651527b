# Each interpreter keeps its own copy of a huge errorInfo.
set script { if {[incr n -1]} { interp create c; c eval [list set script $script]; c eval "set n $n; $script" } else { error [string repeat x 9000000] } }
set n 90
eval $script
