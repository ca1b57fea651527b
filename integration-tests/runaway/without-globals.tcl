# Goes on after deleting the global namespace.
coroutine c apply {{} { yield; while 1 { lappend l [string repeat x 1000] } }}
apply {{} { namespace delete ::; c }}
