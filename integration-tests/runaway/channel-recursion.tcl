# A channel whose handler reads it.
proc h {method c args} {
    if {$method eq "initialize"} { return {initialize finalize watch read write} }
    if {$method eq "read"} { read $c }
}
read [chan create read h]
