# A search that reads one long text many times.
lsearch -all [lrepeat 500000 [string repeat x 4000000]] *y*
