# Nesting in the compiler, which scans each body again.
eval "[string repeat "if 1 \{" 500000][string repeat "\}" 500000]"
