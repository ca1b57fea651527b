# Copies an object that has many methods.
oo::object create o
for {set i 0} {$i < 10000} {incr i} { oo::objdefine o method m$i {} {} }
while 1 { oo::copy o }
