# Waits for something that never happens.
vwait forever
