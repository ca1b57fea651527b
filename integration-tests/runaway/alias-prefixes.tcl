# Each alias holds a copy of a long list of words.
set words [lrepeat 200000 x]
while 1 { interp alias {} a[incr i] {} list {*}$words }
