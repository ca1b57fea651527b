# A huge precision.
format %.1900000000f 1
