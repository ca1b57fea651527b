# Inputs of chosen sizes for the generators, and a short way to print what comes of them. It needs random.tcl.

proc show {label script} {
    catch {uplevel 1 $script} result
    if {[string length $result] > 60} {
        set result "[string length $result]:[zlib crc32 [encoding convertto utf-8 $result]]"
    }
    puts "$label: $result"
}

# Each size, with those just below and above it.
proc around {args} {
    concat {*}[lmap size $args {list [expr {$size - 1}] $size [expr {$size + 1}]}]
}

proc several {count script} {
    lmap _ [lrepeat $count {}] {uplevel 1 $script}
}

proc text {length args} {
    join [several $length {pick {*}$args}] {}
}
