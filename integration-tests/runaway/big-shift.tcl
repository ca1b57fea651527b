# One shift that makes a very long number.
expr {1 << 2000000000}
