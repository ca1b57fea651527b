# The same expansion, read through a channel.
set block [[zlib stream deflate] add -fullflush [string repeat x 1000000]]
proc h {method c args} {
    if {$method eq "initialize"} { return {initialize finalize watch read write} }
    return $::block
}
read [zlib push inflate [chan create read h]]
