# A long path of indices for each of many elements.
lsort -index [lrepeat 300000 0] [lrepeat 300000 a]
