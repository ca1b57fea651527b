# Each name holds all those above it.
catch { namespace eval [string repeat a:: 1000000] {} }
while 1 { namespace eval n[incr i][string repeat ::a 5000] {} }
