# An application that runs until it is told to stop.
proc tick {} {
    incr ::ticks
    after 10 tick
}
tick
chan event stdin readable {set done [gets stdin]}
vwait done
puts "stopped by $done"
