proc greet {name} {
    log "greeting $name"
    return "Hello, $name!"
}
