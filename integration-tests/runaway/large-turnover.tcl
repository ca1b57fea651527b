# Frees large values of ever-changing sizes.
while 1 { set s {}; set s [string repeat x [expr {1000000 + [incr i] * 1100000 % 29000000}]]; lappend kept [string repeat y 70000] }
