# Many comparisons of long texts that differ only at the end.
set text [string repeat x 4000000]
expr {"${text}a" in [lrepeat 500000 ${text}b]}
