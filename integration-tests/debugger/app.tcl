# An application with one plugin and one service.
proc log {plugin message} {
    puts "$plugin: $message"
}
plugin service log log
plugin load [file join [file dirname [info script]] plugins tally]
foreach text {{one two} {three four five}} {
    puts [plugin emit document $text]
}
