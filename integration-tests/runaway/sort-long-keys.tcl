# Sorting keys that share one long text.
set text [string repeat x 2000000]
lsort [lrepeat 100000 $text ${text}y]
