# A huge integer, printed again and again.
format [string repeat {%1$lld} 1000] [expr {1 << 3000000}]
