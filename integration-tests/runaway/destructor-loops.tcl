# Destructors that never end, and that make more objects.
oo::class create C { destructor { C new; C new; while 1 {} } }
for {set i 0} {$i < 10000} {incr i} { C new }
C destroy
