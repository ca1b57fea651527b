# Copies a channel that never ends.
proc h {method c args} {
    if {$method eq "initialize"} { return {initialize finalize watch read write} }
    if {$method eq "write"} { string length [lindex $args 0] } else { string repeat x 4096 }
}
chan copy [chan create read h] [chan create write h]
