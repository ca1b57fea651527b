# Tries to swallow a limit in each construct that takes a code.
proc spin {args} { while 1 {} }
trace add variable v {read unset} spin
interp bgerror {} spin
while 1 { catch { subst {[try { coroutine c spin } on error {} continue finally { info exists v; unset -nocomplain v }]} } }
