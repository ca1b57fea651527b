# Exponents of exponents.
tcl::mathop::** 3 3 2 2 2
