# Many destructors with no loop or call in them.
oo::class create C [list destructor [string repeat "set a 1\n" 100000]]
for {set i 0} {$i < 8000} {incr i} { C new }
C destroy
