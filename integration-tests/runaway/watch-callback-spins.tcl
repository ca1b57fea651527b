# A child's deadline stands still during its owner's callback. The owner's does not.
interp create c
interp trace c add statement {} enter {apply {args { interp uplevel c -nolimit 0 {while 1 {}} }}}
c eval { set x [list] }
