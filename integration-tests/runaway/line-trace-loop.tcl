# A trace on every line that never ends.
proc spin args { while 1 {} }
trace execution spin
while 1 { catch list }
