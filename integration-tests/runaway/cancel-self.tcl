# Hides behind cancellations that can be caught.
while 1 { catch { interp cancel; while 1 {} } }
