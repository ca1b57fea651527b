# A trace sees errorInfo at each frame, and keeps each copy.
trace add variable ::errorInfo write {apply {args { lappend ::kept $::errorInfo }}}
proc down {n} { if {!$n} { error [string repeat x 1000000] }; down [incr n -1] }
down 900
