set ::sample [join [lmap n [lrepeat 9000 {}] {incr ::sampleCount 37}]]

foreach {pack unpack} {compress decompress deflate inflate gzip gunzip} {
    set words [list PACK $pack UNPACK $unpack]
    check "$unpack undoes $pack" [string map $words {string equal [zlib UNPACK [zlib PACK $::sample]] $::sample}] 1
    check "$pack streams in pieces" [string map $words {
        set in [zlib stream PACK -level 1]
        set out [zlib stream UNPACK]
        $out put [$in add -flush abc]
        set seen [list [$out get 2] [$out get] [$out eof]]
        $in put def
        $in finalize
        lappend seen [$out add [$in get]] [$out eof] [$in close] [$out close] [info commands $in]
    }] {ab c 0 def 1 {} {} {}}
    check "$pack stacks on a channel" [string map $words {
        set f [file tempfile]
        fconfigure $f -translation binary
        puts -nonewline [zlib push PACK $f] $::sample
        chan pop $f
        seek $f 0
        list [string equal [read [zlib push UNPACK $f]] $::sample] [close $f]
    }] {1 {}}
}
check "checksums can be continued" {
    list [zlib crc32 123456789] [zlib crc32 6789 [zlib crc32 12345]] [zlib adler32 Wikipedia]
} {3421780262 3421780262 300286872}
check "data from another compressor is read" {zlib decompress [binary decode hex 789c4b4c4a0600024d0127]} abc
check "level 0 stores" {string match *aaaaaaaa* [zlib gzip [string repeat a 99] -level 0]} 1
check "a gzip header survives" {
    zlib gunzip [zlib gzip abc -header {filename é.txt comment hi time 77 os 3 type text}] -headerVar header
    set header
} {comment hi crc 0 filename é.txt os 3 time 77 type text size 3}
check "a dictionary is asked for" {
    set in [zlib stream compress -dictionary hello]
    set packed [$in add -finalize "hello hello"]
    set out [zlib stream decompress -dictionary hello]
    list [catch {zlib decompress $packed} message] $message [$out add $packed] [$in close] [$out close]
} {1 {need dictionary} {hello hello} {} {}}
check "a stream can start again" {
    set in [zlib stream gzip]
    $in put old
    $in reset
    $in put -finalize new
    list [expr {[$in checksum] == [zlib crc32 new]}] [zlib gunzip [$in get]] [$in close]
} {1 new {}}
fails "damage is noticed" {zlib gunzip [string replace [zlib gzip abc] end-5 end-5 x]} {data error} {TCL ZLIB DATA}
fails "levels are checked" {zlib compress a 11} {level must be 0 to 9}
