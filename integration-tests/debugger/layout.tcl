# Statements that span lines, for breakpoints that are set in the middle of one.
set sizes [list \
    [string length tea] \
    [string length cake]]

if {[llength $sizes] > 1} { \
    puts several
}

set doubled [lmap size $sizes {
    apply {{n} {
        # Twice.
        expr {
            $n * 2
        }
    }} $size
}]
puts $doubled
