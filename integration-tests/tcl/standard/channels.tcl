# A temporary file that holds these bytes, configured with these options.
proc holding {bytes args} {
    set f [file tempfile]
    chan configure $f -translation binary
    puts -nonewline $f $bytes
    seek $f 0
    chan configure $f -encoding utf-8 -translation {auto lf} {*}$args
    return $f
}

# The bytes that a script writes to the channel in "f".
proc written {options script} {
    set f [holding "" {*}$options]
    eval $script
    seek $f 0
    chan configure $f -translation binary
    try {binary encode hex [read $f]} finally {close $f}
}

proc linesOf {f} {
    set lines {}
    while {[gets $f line] >= 0} {lappend lines $line}
    close $f
    return $lines
}

proc rest {f} {try {read $f} finally {close $f}}

foreach size {1 2 3 4096} {
    foreach {translation lines text} [list \
        auto {a b c {} d} a\nb\nc\n\nd \
        lf [list a\r b\rc \rd] a\r\nb\rc\n\rd \
        cr [list a \nb c\n d] a\n\nb\nc\n\nd \
        crlf [list a b\rc\n\rd] a\nb\rc\n\rd] {
        set open [list holding a\r\nb\rc\n\rd -translation $translation -buffersize $size]
        check "$translation lines with a buffer of $size" "linesOf \[$open\]" $lines
        check "$translation text with a buffer of $size" "rest \[$open\]" $text
    }
    foreach encoding {utf-8 unicode shiftjis iso2022-jp} {
        set open [list holding [encoding convertto $encoding 日本\r\n語a] -encoding $encoding -buffersize $size]
        check "$encoding lines with a buffer of $size" "linesOf \[$open\]" {日本 語a}
        check "$encoding counts with a buffer of $size" "set f \[$open\]; list \[read \$f 1\] \[read \$f 3\] \[rest \$f\]" \
            [list 日 本\n語 a]
    }
}

check "the end shows only after a read meets it" {
    set f [holding ab\n]
    list [gets $f] [eof $f] [gets $f line] $line [chan eof $f] [close $f]
} {ab 0 -1 {} 1 {}}
check "the end-of-file character holds until a seek" {
    set f [holding ab!cd -eofchar {! {}}]
    list [read $f] [eof $f] [read $f] [tell $f] [seek $f 3] [eof $f] [rest $f]
} {ab 1 {} 2 {} 0 cd}
check "the encoding can change in mid-stream" {
    set f [holding \xc3\xa9\n\xc3\xa9]
    list [gets $f] [fconfigure $f -encoding iso8859-1] [rest $f]
} {é {} Ã©}
check "a stray byte stands for itself" {rest [holding a\xe9b\xc3]} aébÃ
check "-nonewline drops one line ending" {set f [holding a\n\n]; try {read -nonewline $f} finally {close $f}} a\n
check "tell allows for both buffers" {
    set f [holding abcdef]
    list [read $f 2] [tell $f] [chan pending input $f] [puts -nonewline $f X] [chan tell $f] \
        [chan pending output $f] [chan seek $f -2 end] [read $f 1] [seek $f -5 current] [rest $f]
} {ab 2 4 {} 3 1 {} e {} abXdef}
check "truncating defaults to the position" {
    set f [holding abcdef]
    read $f 4
    chan truncate $f
    seek $f 0
    list [read $f] [chan truncate $f 1] [seek $f 0] [rest $f]
} {abcd {} {} a}
check "line endings are translated on the way out" {written {-translation crlf} {puts $f a\nb}} 610d0a620d0a
check "binary output keeps low bytes" {written {-translation binary} {puts -nonewline $f \u0141\n}} 410a
check "a missing character becomes a question mark" {written {-encoding ascii} {chan puts -nonewline $f é}} 3f
check "buffering decides when output leaves" {
    lmap mode {full line none} {
        lassign [chan pipe] r w
        fconfigure $w -buffering $mode -translation lf
        puts $w a
        puts -nonewline $w b
        try {chan pending output $w} finally {close $w; close $r}
    }
} {3 1 0}
check "a channel that does not block keeps half a line" {
    lassign [chan pipe] r w
    fconfigure $r -blocking 0
    puts -nonewline $w ab
    flush $w
    set seen [list [gets $r line] [fblocked $r]]
    puts $w c
    chan flush $w
    lappend seen [chan gets $r] [chan blocked $r] [close $w] [chan read $r] [eof $r] [chan close $r]
} {-1 1 abc 0 {} {} 1 {}}
check "output that would block is finished in the background" {
    lassign [chan pipe] r w
    fconfigure $w -blocking 0
    fconfigure $r -blocking 0
    puts -nonewline $w [string repeat x 300000]
    close $w
    set ::total 0
    fileevent $r readable [list apply {r {
        incr ::total [string length [read $r]]
        if {[eof $r]} {close $r; set ::done 1}
    }} $r]
    vwait ::done
    set ::total
} 300000
check "options are listed for each open side" {
    set f [holding "" -buffersize 10 -eofchar {a b} -translation {cr crlf}]
    try {fconfigure $f} finally {close $f}
} {-blocking 1 -buffering full -buffersize 10 -encoding utf-8 -eofchar {a b} -translation {cr crlf}}
check "names follow opening and closing" {
    set f [holding ""]
    list [expr {[chan names $f] eq $f}] [close $f] [file channels $f]
} {1 {} {}}
check "fcopy converts and stops at its size" {
    written {-encoding iso8859-1} {set from [holding ab\xc3\xa9]; fcopy $from $f -size 1; chan copy $from $f; close $from}
} 6162e9
check "a background copy reports its count" {
    set from [holding [string repeat x 10000]]
    set to [holding ""]
    fcopy $from $to -command {set ::copied}
    set isBusy [catch {gets $from}]
    vwait ::copied
    list $isBusy $::copied [tell $to] [close $from] [close $to]
} {1 10000 10000 {} {}}
check "a shared channel closes with its last holder" {
    set f [holding abc]
    set child [interp create -safe]
    interp share {} $f $child
    close $f
    try {$child eval [list read $f]} finally {interp delete $child}
} abc
check "a safe interpreter has no channels" {
    set child [interp create -safe]
    try {$child eval {chan names}} finally {interp delete $child}
} {}
fails "an unknown channel is named" {gets nowhere} {can not find channel named "nowhere"} {TCL LOOKUP CHANNEL nowhere}
fails "a closed side is refused" {puts stdin x} {channel "stdin" wasn't opened for writing}
fails "a count must be one" {read stdin -3} {expected non-negative integer but got "-3"}
fails "an unknown option lists the others" {fconfigure stdin -colour} \
    {bad option "-colour": should be one of -blocking, -buffering, -buffersize, -encoding, -eofchar, or -translation}
check "writing to a broken pipe is an error" {
    lassign [chan pipe] r w
    close $r
    puts $w x
    catch {flush $w} - options
    catch {close $w}
    dict get $options -errorcode
} {POSIX EPIPE {broken pipe}}
check "fcopy stops at its size while a pipe stays open" {
    lassign [chan pipe] r w
    set to [holding ""]
    fconfigure $w -buffering none
    puts -nonewline $w ab
    set count [fcopy $r $to -size 2]
    list $count [tell $to] [close $r] [close $w] [close $to]
} {2 2 {} {} {}}
check "binary input is copied to text as UTF-8" {
    written {-encoding iso8859-1} {set from [holding \xc3\xa9 -translation binary]; fcopy $from $f; close $from}
} e9
