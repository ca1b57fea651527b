# One list of a great many elements.
lrepeat 2000000000 a b c
