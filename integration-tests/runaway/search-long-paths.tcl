# Many results, each a long path.
lsearch -all -subindices -index [lrepeat 20000 0] [lrepeat 100000 a] a
