# Each step trace sees every command.
proc p {} { list }
for {set i 0} {$i < 5000} {incr i} { trace add execution p {enterstep leavestep} list }
while 1 { catch p }
