# Prints the elements of an array, sorted and aligned.

proc ::parray {a {pattern *}} {
    upvar 1 $a elements
    if {![array exists elements]} {
        return -code error "\"$a\" isn't an array"
    }
    set keys [lsort [array names elements $pattern]]
    set width 0
    foreach key $keys {
        set width [expr {max($width, [string length ${a}($key)])}]
    }
    foreach key $keys {
        puts stdout [format "%-*s = %s" $width ${a}($key) $elements($key)]
    }
}
