# Millions of digits read as one integer.
scan [string repeat 7 10000000] %lld
