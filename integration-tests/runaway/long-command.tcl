# More words than there is memory to compile.
eval "list [string repeat {{} } 1500000]"
