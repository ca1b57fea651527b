# A callback puts a child's deadline off for ever.
interp create c
interp limit c time -seconds 0 -granularity 1000000 -command { interp limit c time -seconds [expr {[clock seconds] + 100}] }
c eval { while 1 {} }
