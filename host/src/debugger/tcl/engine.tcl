# The life of the program under the debugger, for both front ends.
#
# `link` reaches the agent in the program's thread. A front end supplies these, in `ui`:
#   stopped STOP    the program has stopped; STOP is a dict with at least `reason` and `hits`
#   exited STATUS   it has ended, or an attached one has gone, which leaves STATUS empty
#   expired ID      a watchpoint's variable has ceased to exist
#   moved ID        a file has been loaded, which may have changed where a line breakpoint is
#   log TEXT        a log point has been hit

namespace eval ::engine {
    # One of absent, running and stopped.
    variable state absent
    variable isAttached 0
    # What was launched last, if anything.
    variable program {}
    variable status {}
    # What to do at the program's first statement: stop or continue.
    variable onEntry stop
    # If not, the program only runs, and hears of no breakpoint.
    variable isDebugging 1
    # Whether steps enter installed libraries.
    variable entersLibraries 0
    # The frames of the present stop by thread, once they have been asked for.
    variable frames {}
    # Inputs that came while an answer was awaited.
    variable deferred {}
}

# WHAT is a dict. Its `kind` is script, call or replay, and its `path` is the script, the plugin or the recording. A call
# has the `words` of `tclave call` up to the export. All have `arguments`. A replay that has `muted` prints nothing until
# it stops.
proc ::engine::launch {what entry} {
    if {![dict exists $what muted]} {
        sources::useRecorded [expr {[dict get $what kind] eq "replay" ? [dict get $what path] : ""}]
    }
    link::launch $what
    variable program $what
    begin 0 $entry
}

proc ::engine::attach {kind address token} {
    link::attach $kind $address $token
    begin 1 stop
}

proc ::engine::begin {attached entry} {
    variable state running
    variable isAttached $attached
    variable status {}
    variable onEntry $entry
    variable entersLibraries
    sources::forget
    enterLibraries $entersLibraries
    points::republish
}

# Says that the user's first breakpoints have been set, which an application may be waiting for.
proc ::engine::finishConfiguration {} {
    link::send configured
}

proc ::engine::enterLibraries {isWanted} {
    variable entersLibraries [expr {$isWanted ? 1 : 0}]
    link::send libraries $entersLibraries
}

# Asks the program to end, which lets it run its `finally` clauses.
proc ::engine::terminate {} {
    variable state running
    link::send terminate
}

# Ends a launched program, or lets an attached one run on.
proc ::engine::release {} {
    variable state
    variable isAttached
    variable deferred
    if {$state eq "absent"} return
    if {$isAttached} { link::close } else { link::send kill }
    while {[set input [receive]] ne "gone"} {
        if {[lindex $input 0] in {request output malformed closed}} { lappend kept $input }
    }
    if {[info exists kept]} { set deferred [concat $kept $deferred] }
    set state absent
}

proc ::engine::receive {} {
    variable deferred
    if {[llength $deferred] == 0} { return [link::receive] }
    set deferred [lassign $deferred input]
    return $input
}

proc ::engine::requireStop {} {
    variable state
    if {$state eq "absent"} { error "The program is not being run." }
    if {$state eq "running"} { throw {DEBUGGER RUNNING} "The program is running." }
}

# Whether an input should cut short a script that the user has asked for.
proc ::engine::isUrgent {input} {
    lassign $input kind request
    expr {$kind in {interrupt closed} || $kind eq "request" && [dict exists $request command]
        && [dict get $request command] in {pause disconnect terminate}}
}

# Puts a question to the stopped program's agent.
proc ::engine::ask {args} {
    variable deferred
    requireStop
    if {"gone" in $deferred || "closed" in $deferred} { error "The program has gone." }
    link::send {*}$args
    # One request may put several questions, and the input that cut an earlier one short holds for this too.
    foreach input $deferred {
        if {[isUrgent $input]} { link::send pause }
    }
    while 1 {
        set input [link::receive]
        lassign $input kind text
        switch -- $kind {
            answer { return $text }
            failure { error $text }
            loaded {
                # The user's own script is loading it, and waits for this.
                handle $input
                continue
            }
        }
        if {[isUrgent $input]} { link::send pause }
        if {$kind ne "interrupt"} { lappend deferred $input }
        if {$kind eq "gone"} { error "The program has gone." }
        # The program may be in a call that nothing can interrupt, and nobody is left to wait for it.
        if {$kind eq "closed"} { error "The client has gone." }
    }
}

# The frames of a thread, innermost first. Thread 1 is the one that is running.
proc ::engine::frames {{thread 1}} {
    variable frames
    requireStop
    if {![dict exists $frames $thread]} { dict set frames $thread [ask stack $thread] }
    dict get $frames $thread
}

# HOW is continue, step, next, until or finish.
proc ::engine::resume {how {level 0}} {
    requireStop
    variable state running
    link::send resume $how $level
}

proc ::engine::pause {} {
    variable state
    if {$state eq "running"} { link::send pause }
}

# Acts on an input that is not the front end's own.
proc ::engine::handle {input} {
    variable state
    variable status
    lassign $input kind detail
    switch -- $kind {
        stopped { arrive $detail }
        interrupt { pause }
        expired { points::expire $detail }
        loaded {
            noteFiles [list $detail]
            link::send loaded
        }
        known { noteFiles $detail }
        scanned { reverse::scanned $detail }
        ended { set reverse::end $detail }
        exited { set status $detail }
        gone {
            set state absent
            link::close
            ui::exited $status
        }
    }
}

# Moves the breakpoints in files that have been loaded to the statements that those now have.
proc ::engine::noteFiles {files} {
    foreach file $files { sources::load $file }
    points::publish
    foreach id [points::ids kind line] {
        foreach file [sources::matching [points::get $id place]] {
            if {$file in $files} { ui::moved $id }
        }
    }
}

# Decides whether the user hears of a stop.
proc ::engine::arrive {report} {
    variable state stopped
    variable frames {}
    variable onEntry
    set stop [dict merge {reason {} hits {}} $report]
    if {[dict get $stop reason] eq "entry"} {
        points::restore
        if {$onEntry ne "stop"} { return [resume continue] }
    }
    if {[dict exists $stop error]} { dict set stop hits [points::catchers [dict get $stop caught]] }
    set stopping {}
    foreach id [dict get $stop hits] {
        # A hit that is come back to has been counted and logged already.
        if {[dict exists $stop backwards]} {
            if {$id in [dict get $reverse::search logpoints]} continue
        } elseif {![points::passes $id stop] || ![points::hit $id [dict exists $stop fault]]} {
            continue
        }
        dict set stopping $id [points::get $id]
    }
    dict set stop hits $stopping
    dict for {id point} $stopping {
        dict set stop reason [dict get $point kind]
        if {[dict get $point temporary]} { points::remove $id }
    }
    if {[dict get $stop reason] ne ""} { return [ui::stopped $stop] }
    set state running
    link::send proceed
}

# How the front ends name an interpreter.
proc ::engine::interpName {path} {
    expr {[llength $path] == 0 ? "main" : [join $path /]}
}
