# The life of the program under the debugger, for both front ends.
#
# `link` reaches the agent in the program's thread. A front end supplies these, in `ui`:
#   stopped STOP    the program has stopped; STOP is a dict with at least `reason` and `hits`
#   exited STATUS   it has ended, or an attached one has gone, which leaves STATUS empty
#   expired ID      a watchpoint's variable has ceased to exist
#   log TEXT        a log point has been hit

namespace eval ::engine {
    # One of absent, running and stopped.
    variable state absent
    variable isAttached 0
    variable status {}
    # What to do at a launched program's first statement.
    variable onEntry stop
    # The frames of the present stop, once they have been asked for.
    variable frames {}
    # Inputs that came while an answer was awaited.
    variable deferred {}
}

proc ::engine::launch {program arguments entry} {
    link::launch $program $arguments
    variable state running
    variable isAttached 0
    variable status {}
    variable onEntry $entry
}

proc ::engine::attach {kind address token} {
    link::attach $kind $address $token
    variable state running
    variable isAttached 1
    variable status {}
    points::publish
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
    if {$state eq "running"} { error "The program is running." }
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
    if {"gone" in $deferred} { error "The program has gone." }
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
        }
        if {[isUrgent $input]} { link::send pause }
        if {$kind ne "interrupt"} { lappend deferred $input }
        if {$kind eq "gone"} { error "The program has gone." }
    }
}

proc ::engine::frames {} {
    variable frames
    requireStop
    if {[llength $frames] == 0} { set frames [ask stack] }
    return $frames
}

# Describes a variable, given with or without its dollar sign, or else the value of an expression.
proc ::engine::inspect {level text} {
    if {[regexp {^\$?((?:::|[[:alpha:]_])[\w:]*(?:\([^$\[]*\))?)$} $text -> name]} {
        if {![catch {ask read $level $name} found]} { return $found }
        if {[catch {ask expr $level $text} result]} { error $found }
        return $result
    }
    ask expr $level $text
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
        loaded { link::send loaded }
        expired { points::expire $detail }
        exited { set status $detail }
        gone {
            set state absent
            link::close
            ui::exited $status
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
    if {[dict exists $stop error]} { dict set stop hits [points::catchers] }
    set stopping {}
    foreach id [dict get $stop hits] {
        if {[points::hit $id [dict exists $stop fault]]} { dict set stopping $id [points::get $id] }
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
