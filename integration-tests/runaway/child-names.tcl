# Children with long names, and paths that repeat them.
set name [string repeat x 3000000]
while 1 { interp create [lappend path $name] }
