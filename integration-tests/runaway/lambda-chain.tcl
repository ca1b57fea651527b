# Each lambda's compiled code holds the last.
set f {{} {}}
while 1 { set f [list [list [list x $f]] {}]; catch { apply $f } }
