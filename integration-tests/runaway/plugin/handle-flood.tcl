# Asks for objects, and releases none.
while 1 object
