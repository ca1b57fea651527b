# Each name fails quietly, with a long message.
unset -nocomplain {*}[lrepeat 1000000 [string repeat x 4000]]
