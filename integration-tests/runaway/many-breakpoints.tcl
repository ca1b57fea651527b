# Each breakpoint makes the code be checked again.
while 1 { trace breakpoint [incr i] f 1 }
