# More arms than there is memory to compile.
eval "switch x {[string repeat {a b } 2500000]}"
