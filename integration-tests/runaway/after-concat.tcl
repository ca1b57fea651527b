# Joins one long word to itself many times.
after idle {*}[lrepeat 100000 [string repeat x 1000000]]
