proc greet {name} {
    log "greeting $name"
    return "Hello, $name!"
}

proc count_words {text} {
    llength [regexp -all -inline {\w+} $text]
}
