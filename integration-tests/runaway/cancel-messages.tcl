# Each child's cancellation waits with a copy of its message.
set s [string repeat x 10000000]
while 1 { interp cancel [interp create] $s }
