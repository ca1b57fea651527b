# Sets many variables in each turn.
foreach [lrepeat 500000 [string repeat v 4000]] [lrepeat 1000000 x] {}
