set words 0
proc count {text} {
    incr ::words [llength $text]
    log "$::words words so far"
    return $::words
}
