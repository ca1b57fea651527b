# Copies a folder into itself by way of another.
file mkdir /data/a
close [open /data/a/leaf w]
while 1 {
    catch { file copy /data/a /data/b; file rename /data/b /data/a/[incr number] }
    file delete -force /data/b
}
