# Recursion through the event loop.
proc down {} { after 0 down; vwait forever }
down
