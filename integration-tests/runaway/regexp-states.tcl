# A pattern whose automaton has millions of states.
while {[string length [append text [format %b [incr i 7919]]]] < 200000} {}
regexp {^[01]*1[01]{200}2} [string repeat $text 50]
