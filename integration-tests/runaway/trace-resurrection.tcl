# Traces that put back what is being deleted.
proc back {args} { namespace eval ::n { proc p {} {}; trace add command p delete ::back; variable v 1; trace add variable v unset ::back } }
back
while 1 { namespace delete n; back }
