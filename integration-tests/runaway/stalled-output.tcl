# Queues output for a channel that takes none.
proc h {method c args} {
    if {$method eq "initialize"} { return {initialize finalize watch read write} }
    error EAGAIN
}
set c [chan create write h]
chan configure $c -blocking 0
set block [string repeat x 100000]
while 1 { puts $c $block }
