# A literal that is all continued lines.
eval "set x {[string repeat \\\n 5000000]}"
