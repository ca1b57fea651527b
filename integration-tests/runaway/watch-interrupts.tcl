# Each interrupt asks for the next.
interp create c
interp trace c add interp interrupt {apply {args { interp interrupt c; c eval {while 1 {}} }}}
interp interrupt c
while 1 { catch { c eval {while 1 {}} } }
