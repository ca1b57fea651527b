# Parses a long text that is almost a number.
set s "[string repeat { } 10000000]x"
eval [string repeat "catch {incr s}\n" 20000]
