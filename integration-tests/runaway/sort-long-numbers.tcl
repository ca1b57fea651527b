# Dictionary order over long runs of digits.
set text [string repeat 7 2000000]
lsort -dictionary -unique [lrepeat 100000 $text ${text}8]
