# Hands over callbacks, which the application keeps.
while 1 { keep list }
