# Sorting long keys without regard to case.
lsort -nocase [lrepeat 100000 [string repeat X 4000000]]
