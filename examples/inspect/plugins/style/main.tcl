proc faults {line} {
    set faults {}
    set previous ""
    foreach word [split [string tolower $line]] {
        if {$word eq $previous && [string is alpha -strict $word]} { lappend faults "\"$word\" is doubled" }
        set previous $word
    }
    if {[string is space -strict [string index $line end]]} { lappend faults "the line ends in a space" }
    if {[regexp {\m(TODO|FIXME)\M} $line marker]} { lappend faults "a $marker is left" }
    return $faults
}

proc review {text} {
    set found 0
    foreach line [split $text \n] {
        incr number
        foreach fault [faults $line] {
            if {[incr found] <= 10} { remark $number $fault }
        }
    }
    return "doubled words, trailing spaces and leftover markers: $found"
}
