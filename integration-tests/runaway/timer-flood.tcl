# Spends memory on timers.
while 1 { after 100000 {} }
