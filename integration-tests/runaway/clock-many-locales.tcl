# Endless names of locales, which the parent must not remember.
while 1 {clock format 0 -gmt 1 -locale x[incr n]}
