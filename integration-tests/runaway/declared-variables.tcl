# A class declares many variables, which each method looks through.
for {set i 0} {$i < 100000} {incr i} { lappend names v$i }
oo::class create C [list variable {*}$names]
oo::define C method m {} { info vars; while 1 { info exists [incr i] } }
[C new] m
