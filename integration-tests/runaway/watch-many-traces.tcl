# Traces pile up on one variable and one command, and each passes to every new definition.
interp create c
c eval { proc p {} {} }
while 1 {
    interp trace c add variable a write list
    interp trace c add execution p enter list
    c eval { upvar 0 a([incr n]) e$n; rename p p$n; proc p {} {} }
}
