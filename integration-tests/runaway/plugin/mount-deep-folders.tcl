# Renames folders into each other, to nest them deeper than any path can reach.
file mkdir /data/a
while 1 {
    catch {
        file mkdir /data/b/[string repeat x 250]
        file rename /data/a /data/b/[string repeat x 250]
        file rename /data/b /data/a
    }
}
