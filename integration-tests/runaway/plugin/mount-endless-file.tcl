# Writes for ever, whatever the errors.
set f [open /data/log w]
while 1 { catch { puts $f [string repeat x 70000] } }
