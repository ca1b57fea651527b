# Each trace is added to a copy of the others.
while 1 { trace add variable v unset {while 1 {} ;#} }
