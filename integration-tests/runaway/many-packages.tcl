# Endless offers of packages.
while 1 {package ifneeded p[incr n] 1.$n [string repeat x 1000]}
