# Ever more patterns, each kept alive.
while 1 {
    lappend kept [set pattern "(a{200}){20} [incr i]"]
    regexp $pattern a
}
