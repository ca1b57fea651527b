namespace eval ::tape {
    namespace export *
    namespace ensemble create
    proc initialize {c mode} {
        variable data "" at 0 label none calls {}
        return {initialize finalize watch read write seek configure cget cgetall blocking}
    }
    proc finalize {c} {variable calls; lappend calls finalize}
    proc watch {c events} {variable calls; lappend calls [list watch $events]}
    proc blocking {c flag} {variable calls; lappend calls [list blocking $flag]}
    proc write {c bytes} {variable data; append data [string range $bytes 0 1]; expr {min(2, [string length $bytes])}}
    proc read {c count} {
        variable data
        variable at
        set piece [string range $data $at $at+2]
        incr at [string length $piece]
        return $piece
    }
    proc seek {c offset origin} {variable at; if {$origin eq "start"} {set at $offset} else {incr at $offset}}
    proc configure {c name value} {variable label $value}
    proc cget {c name} {variable label; return $label}
    proc cgetall {c} {variable label; list -label $label}
}

proc shouting {method handle {bytes {}}} {
    switch $method {
        initialize {return {initialize finalize read write flush}}
        write {string toupper $bytes}
        read {string tolower $bytes}
        flush {return !}
    }
}

proc failing {how method args} {
    if {$method eq "initialize"} {return {initialize finalize watch read}}
    if {$method eq "read"} {eval $how}
}

check "short reads and writes add up" {
    set c [chan create {read write} tape]
    puts $c "one line"
    seek $c 4
    list [gets $c] [tell $c] [close $c]
} {line 9 {}}
check "a handler has options of its own" {
    set c [chan create read tape]
    fconfigure $c -label red
    list [fconfigure $c -label] [lrange [fconfigure $c] end-1 end] [close $c]
} {red {-label red} {}}
check "a handler hears of interest and posts events" {
    set c [chan create read tape]
    fconfigure $c -blocking 0
    chan event $c readable {set ::posted yes}
    after 0 [list chan postevent $c read]
    vwait ::posted
    close $c
    set ::tape::calls
} {{blocking 0} {watch read} {watch {}} finalize}
fails "a handler's error reaches the reader" {
    set c [chan create read {failing {throw {TAPE JAM} jammed}}]
    try {read $c} finally {close $c}
} jammed {TAPE JAM}
check "EAGAIN is not the end" {
    set c [chan create read {failing {error EAGAIN}}]
    fconfigure $c -blocking 0
    list [read $c] [eof $c] [fblocked $c] [close $c]
} {{} 0 1 {}}
fails "a handler must serve its mode" {chan create write {failing {}}} {chan handler "failing {}" lacks a "write" method}
check "a transform works until it is popped" {
    set f [file tempfile]
    puts -nonewline $f a
    chan push $f shouting
    puts -nonewline $f b
    chan pop $f
    puts -nonewline $f c
    seek $f 0
    set raw [read $f]
    seek $f 0
    chan push $f shouting
    list $raw [read $f] [close $f]
} {aB!c ab!c {}}
check "a seek drops what a transform flushes, and ignores an error in clear" {
    set file [file tempfile path]
    chan push $file [list apply {{method handle args} {
        switch $method {
            initialize {return {initialize finalize write flush clear}}
            write {return [lindex $args 0]}
            flush {return <end>}
            clear {error ignored}
        }
    }}]
    puts -nonewline $file abc
    seek $file 0 end
    puts -nonewline $file def
    close $file
    set file [open $path]
    try {read $file} finally {close $file; file delete $path}
} abcdef<end>
