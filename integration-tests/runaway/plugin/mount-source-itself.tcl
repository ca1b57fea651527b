# A script that sources itself.
set f [open /data/again.tcl w]
puts $f {source /data/again.tcl}
close $f
source /data/again.tcl
