# An application that makes documents for a plugin, and does some work for each line that it logs.
proc word {n} { format %c%c [expr {97 + $n % 26}] [expr {97 + $n % 7}] }
proc document {size} {
    for {set n 0} {$n < $size} {incr n} { lappend words [word $n] }
    join $words
}
proc checksum {text} {
    set sum 0
    foreach character [split $text {}] { set sum [expr {($sum * 31 + [scan $character %c]) % 65521}] }
    return $sum
}
proc log {plugin message} { lappend ::journal [checksum "$plugin: $message"] }

plugin service log log
plugin load [file join [file dirname [info script]] plugins tally]
for {set turn 0} {$turn < 1000} {incr turn} {
    plugin emit document [document 20]
}
