# Fills the memory with objects, for deletion to free.
oo::class create C { variable v; constructor {} { set v 1 } }
while 1 { C new }
