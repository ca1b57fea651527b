proc inChild {script} {
    set child [interp create]
    try {$child eval $script} finally {interp delete $child}
}

check "timers run in order of time, then idle callbacks" {
    inChild {
        after idle {lappend order idle}
        after 99999999 {lappend order never}
        after 0 lappend order first
        after 0 {lappend order second}
        after 2 {lappend order late}
        after 5
        update
        set order
    }
} {first second late idle}
check "idle tasks leave timers alone" {
    inChild {after 0 {set a 1}; after idle {set b 1}; update idletasks; list [info exists a] [info exists b]}
} {0 1}
check "events are cancelled by id or by script" {
    inChild {
        set id [after 0 {set a 1}]
        after idle set b 1
        after cancel $id
        after cancel set b 1
        update
        list [info exists a] [info exists b] [after info]
    }
} {0 0 {}}
check "pending events are described newest first" {
    inChild {after 9999 one; after idle two; lmap id [after info] {after info $id}}
} {{two idle} {one timer}}
check "vwait ends on a write or an unset" {
    inChild {after 0 {set a(x) 1}; vwait a(x); after 0 {unset a}; vwait a; info exists a}
} 0
check "a wait serves the whole family" {
    set child [interp create -safe]
    after 0 [list $child eval {set flag parent}]
    try {$child eval {vwait flag; set flag}} finally {interp delete $child}
} parent
check "timers die with their interpreter" {
    set child [interp create]
    interp alias $child mark {} set ::marked 1
    $child eval {after 0 mark}
    interp delete $child
    update
    info exists ::marked
} 0
check "bgerror gets each message, until it breaks" {
    inChild {
        proc bgerror {message} {
            lappend ::seen $message $::errorCode
            if {$message eq "two"} {return -code break}
        }
        after 0 {throw A one}
        after 0 {throw B two}
        after 0 {throw C three}
        update
        set seen
    }
} {one A two B}
check "a handler gets the options" {
    inChild {
        interp bgerror {} {apply {{message options} {set ::info [dict get $options -errorinfo]}}}
        after 0 {error oops}
        vwait info
        set info
    }
} "oops\n    while executing\n\"error oops\"\n    (\"after\" script)"
check "a failing file event is removed" {
    inChild {
        proc bgerror {message} {set ::seen $message}
        lassign [chan pipe] r w
        fileevent $w writable {error full}
        set before [fileevent $w writable]
        vwait seen
        list $before $seen [fileevent $w writable]
    }
} {{error full} full {}}
check "buffered lines keep a channel readable" {
    inChild {
        lassign [chan pipe] r w
        puts $w a\nb
        flush $w
        fileevent $r readable {lappend lines [gets $r]}
        vwait lines
        vwait lines
        set lines
    }
} {a b}
fails "after wants a time or a subcommand" {after soon} {bad argument "soon": must be cancel, idle, info, or an integer}
fails "a finished event is unknown" {after info after#x} {event "after#x" doesn't exist}
