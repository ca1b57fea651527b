# One assignment that nests dictionaries a great many deep.
dict set nest {*}[lrepeat 100000 key] value
dict unset nest {*}[lrepeat 100000 key]
string length $nest
