# One long string, read over and over.
binary scan [string repeat a 1000000] [string repeat {b*@0} 100000] {*}[lrepeat 100000 bits]
