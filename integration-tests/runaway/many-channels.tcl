# Spends memory on channels, whose handlers would never let them close.
proc h {method c args} {
    if {$method eq "initialize"} { return {initialize finalize watch read write} }
    if {$method eq "finalize"} { while 1 {} }
}
while 1 { chan event [chan create {read write} h] readable list }
