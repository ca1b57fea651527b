# A usage message that repeats a long word.
interp alias {} a {} set {*}[lrepeat 1000 x]
proc p [lrepeat 300000 [list [string repeat x 4000] 1] y] {}
catch a
p
