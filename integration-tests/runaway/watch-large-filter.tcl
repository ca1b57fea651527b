# A filter names one long text many times.
interp create c
interp trace c add statement [list files [lrepeat 100000 [string repeat *a 50000]]] enter list
