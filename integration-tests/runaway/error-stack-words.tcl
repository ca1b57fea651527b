# Each frame of an error holds a copy of its many words.
proc down {args} { if {[incr ::n] > 30} { error x }; down {*}$args }
while 1 { set n 0; catch { down {*}[lrepeat 20000 x] } - options; lappend kept $options }
