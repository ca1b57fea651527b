# Never finishes, and tries to catch whatever would stop it.

proc spin {text} {
    while 1 { catch { while 1 {} } }
}
