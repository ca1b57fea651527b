# Each filter walks the whole hierarchy.
oo::class create A { method f args { next {*}$args } }
for {set i 0} {$i < 50000} {incr i} { lappend names f$i }
oo::class create C [list filter {*}$names]
oo::define C mixin {*}[lrepeat 50000 A]
[C new] m
