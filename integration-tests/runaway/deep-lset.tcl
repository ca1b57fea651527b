# One assignment that nests lists a great many deep.
set nest {}
while 1 {lset nest [lrepeat 200000 end+1] x}
