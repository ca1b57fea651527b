# Reads a line that never ends.
proc h {method c args} {
    if {$method eq "initialize"} { return {initialize finalize watch read write} }
    string repeat x 4096
}
gets [chan create read h]
