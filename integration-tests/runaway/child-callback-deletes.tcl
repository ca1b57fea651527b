# A callback deletes the child whose limit it is for.
while 1 {
    interp create c
    interp limit c memory -value [expr {5000 + [incr i] * 37 % 50000}] -command { interp limit c memory -value {}; interp delete c }
    catch { c eval { while 1 { interp alias {} a[incr i] {} list } } }
}
