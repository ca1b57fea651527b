# Opens channels with large buffers, and closes none.
while 1 { catch { fconfigure [file tempfile] -buffersize 1000000 } }
