# Nesting in the parser.
eval "[string repeat {set x [} 200000]list[string repeat {]} 200000]"
