# Data that makes the compressor search hard.
for {set i 0} {$i < 20000} {incr i} { append noise [expr {int(rand() * 2)}] }
set data [string repeat $noise[string reverse $noise] 300]
while 1 { zlib compress $data 9 }
