# The time limit in plugin.toml ends this, and no catch can stop that.
proc greet {name} {
    while 1 {
        catch {incr turns}
    }
}
