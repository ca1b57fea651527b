# Each rethrow copies an errorInfo that has grown.
set info [string repeat x 5000000]
proc down {n} { if {!$n} { error x $::info }; catch { down [incr n -1] } message options; return -options $options $message }
down 900
