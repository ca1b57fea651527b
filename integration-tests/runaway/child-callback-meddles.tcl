# A callback changes a child that is in the middle of an allocation.
interp create c
interp create d
c eval { proc grow {} { while 1 { proc p[incr ::i] {} {}; set ::a($::i) x; interp alias {} a$::i {} list } } }
proc more {} {
    interp limit c memory -value [expr {[interp limit c memory -used] + 3000}]
    interp limit c commands -value 1000000000
    interp delete d
    interp alias c x [interp create d] list
    c eval { array unset a }
}
interp limit c memory -value 20000 -command more
c eval grow
