# One very long square root.
expr {isqrt((1 << 60000000) - 1) > 0}
