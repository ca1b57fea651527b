# Each alias adds its words to those of the last.
for {set i 0} {$i < 900} {incr i} { interp alias {} a$i {} a[expr {$i + 1}] {*}[lrepeat 500 x] }
while 1 { catch a0 }
