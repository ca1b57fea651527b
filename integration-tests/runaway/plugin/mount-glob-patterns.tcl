# One long pattern, given a great many times.
glob -nocomplain {*}[lrepeat 100000 /data/[string repeat x 4000]]
