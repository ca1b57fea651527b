# Every callback visits every child, to stop its clock.
interp create c
interp trace c add statement {} enter {apply {args { interp create; interp stack c; interp suspended c }}}
c eval { proc p {} { coroutine [incr ::n] apply {{} yield}; p }; while 1 { catch p } }
