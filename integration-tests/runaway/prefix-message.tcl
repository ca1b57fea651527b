# A complaint that lists one long entry many times.
tcl::prefix match [lrepeat 100000 [string repeat a 100000]] b
