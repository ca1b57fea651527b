# A comparison command that sorts.
proc compare {a b} {lsort -command compare {1 2 3}}
compare 1 2
