# Piles up transforms that each double the output.
proc h {method c args} {
    if {$method eq "initialize"} { return {initialize finalize watch read write} }
    string length [lindex $args 0]
}
proc double {method c {bytes {}}} {
    if {$method eq "initialize"} { return {initialize finalize write} }
    return $bytes$bytes
}
set c [chan create write h]
while {![catch {chan push $c double}]} {}
puts $c x
flush $c
