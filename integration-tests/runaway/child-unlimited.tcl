# Lifts the limits of a child, then grows there.
interp create c
foreach {limit option} {time -seconds commands -value memory -value} { interp limit c $limit $option {} }
c eval { while 1 { lappend l [string repeat x 1000] } }
