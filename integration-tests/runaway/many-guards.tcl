# Unwinds deep frames that each have many handlers.
proc down {n} "if {\$n} { down \[incr n -1\] } else { error x }; [string repeat {catch {};} 40000]"
while 1 { catch { down 900 } }
