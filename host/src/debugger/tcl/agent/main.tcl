# The half of the debugger that runs on the program's thread. The program's root interpreter is `main`.
#
# It uses Tcl's documented commands, and these for its input and output:
#   link::send WORD ...     sends the engine a message
#   link::receive           waits for the next message
#   link::poll              the next message, or nothing if none has come
#   link::claim, release    bracket a conversation, since the engine may have several agents
# Whenever a message comes, the program is interrupted at its next safepoint.

namespace eval ::agent {
    variable isAttached 0
    # Whether the program is one script that the engine has started.
    variable isLaunched 0
    # Set while the program is stopped or a condition is being tested, when nothing may stop it again.
    variable isBusy 0
    variable isPauseWanted 0
    # Whether the user wants the script that the debugger is evaluating to end.
    variable isInterrupted 0
    # Messages that came when they could not be acted on.
    variable deferred {}
    # The traces that are set, as the arguments of `interp trace main add`, by their purpose.
    variable traces {}
    # While a replay hurries to some earlier moment, the traces that are to be set when it gets there.
    variable isDormant 0
    variable postponed {}
}

# Replaces the traces that serve one purpose. The new ones do not hear of an event that is under way.
proc ::agent::arm {purpose args} {
    variable traces
    variable isDormant
    variable postponed
    if {$isDormant && $purpose ni {interps interrupts}} { return [dict set postponed $purpose $args] }
    if {[dict exists $traces $purpose]} {
        foreach trace [dict get $traces $purpose] { interp trace main remove {*}$trace }
    }
    foreach trace $args { interp trace main add {*}$trace }
    dict set traces $purpose $args
}

# Takes the traces off the program's statements, or puts them back.
proc ::agent::setDormant {isWanted} {
    variable traces
    variable isDormant
    variable postponed
    if {$isWanted == $isDormant} return
    if {$isWanted} {
        set postponed [dict remove $traces interps interrupts]
        foreach purpose [dict keys $postponed] { arm $purpose }
    }
    set isDormant $isWanted
    if {!$isWanted} {
        dict for {purpose wanted} $postponed { arm $purpose {*}$wanted }
    }
}

# Runs a script of the debugger's own, during which the program's events are ignored.
proc ::agent::busy {script} {
    variable isBusy
    variable deferred
    set wasBusy $isBusy
    set isBusy 1
    try {
        uplevel 1 $script
    } finally {
        set isBusy $wasBusy
        variable isInterrupted 0
        if {[llength $deferred] > 0} { interp interrupt main }
    }
}

proc ::agent::nextMessage {source} {
    variable deferred
    if {[llength $deferred] == 0} { return [$source] }
    set deferred [lassign $deferred message]
    return $message
}

proc ::agent::attach {} {
    variable isAttached 1
    arm interps {interp source ::agent::sourcing} {interp create ::watchpoints::renew}
    files::add {*}[interp files main]
    link::send known [files::all]
}

proc ::agent::detach {} {
    variable isAttached 0
    variable isPauseWanted 0
    arm interps
    breakpoints::replace {}
    breakpoints::catchErrors none
    watchpoints::remove {*}[watchpoints::ids]
    stepping::cancel
    set stepping::entersLibraries 0
}

# Acts on a message that is valid whether or not the program is stopped. Says whether it was one.
proc ::agent::obey {message} {
    lassign $message kind detail
    switch -- $kind {
        attached attach
        detached detach
        closed {
            detach
            arm interrupts
        }
        launched {
            variable isLaunched 1
            stepping::anywhere entry
        }
        breakpoints { breakpoints::replace $detail }
        errors { breakpoints::catchErrors $detail }
        libraries { set stepping::entersLibraries $detail }
        unwatch { watchpoints::remove $detail }
        pause { variable isPauseWanted 1 }
        unpause {
            variable isPauseWanted 0
            if {[stepping::reason] eq "pause"} stepping::cancel
        }
        travel { travel::begin {*}[lrange $message 1 end] }
        configured {}
        default { return 0 }
    }
    return 1
}

# The callback for interrupts.
proc ::agent::readMessages {args} {
    variable isBusy
    variable isPauseWanted
    if {$isBusy} { return [interruptEvaluation] }
    while {[set message [nextMessage link::poll]] ne ""} {
        if {![obey $message] && $message eq "terminate"} { return [terminate] }
    }
    if {!$isPauseWanted} return
    set isPauseWanted 0
    travel::abandon
    if {[lsearch -not -exact [lmap frame [interp stack main] {dict get $frame file}] {}] >= 0} {
        stop {reason pause}
    } else {
        stepping::anywhere pause
    }
}

# Ends the debugger's own evaluation if a message asks for that. It fails again and again, past any `catch`.
proc ::agent::interruptEvaluation {} {
    variable deferred
    variable isInterrupted
    while {[set message [link::poll]] ne ""} {
        lappend deferred $message
        if {$message in {pause terminate detached closed}} { set isInterrupted 1 }
    }
    if {$isInterrupted} {
        interp interrupt main
        error interrupted
    }
}

# The program can catch this, and its `finally` clauses run.
proc ::agent::terminate {} {
    stepping::cancel
    interp cancel main "killed by the debugger"
    interp interrupt main
}

# The callback for a file that is about to run. The engine may move breakpoints in it first.
proc ::agent::sourcing {details operation} {
    variable isBusy
    variable isAttached
    variable deferred
    set file [dict get $details file]
    if {[files::add $file]} {
        breakpoints::arm
        stepping::arm
    }
    if {$isBusy} { return [link::send known [list $file]] }
    set unanswered {}
    link::claim
    link::send loaded $file
    while {$isAttached && [set message [nextMessage link::receive]] ne "loaded"} {
        if {![obey $message]} { lappend unanswered $message }
    }
    link::release
    set deferred [concat $unanswered $deferred]
    interp interrupt main
}

# The callback for a statement. If several traces are on it, the first to want it acts for all.
proc ::agent::reach {trace details operation} {
    variable isBusy
    if {$isBusy} return
    set points [expr {$operation eq "enter" ? [breakpoints::at $details] : ""}]
    if {$trace ne [expr {[llength $points] > 0 ? [lindex $points 0 2] : "step"}]} return

    set report [stepping::advance $details $operation]
    # Breakpoints that are set at the very first stop must still be able to hit that statement.
    if {$report eq {reason entry}} {
        stop $report 1
        if {[stepping::reason] ne ""} return
        set report {}
        set points [breakpoints::at $details]
    }
    foreach point $points {
        lassign $point id condition
        if {[passes $condition report]} { dict lappend report hits $id }
    }
    if {[dict size $report] > 0} { stop $report [expr {$operation eq "enter"}] }
}

# Whether a point with this condition stops the program. One that cannot be tested does, with a fault in the report.
proc ::agent::passes {condition reportName} {
    upvar 1 $reportName report
    variable isInterrupted
    if {$condition eq ""} { return 1 }
    busy {
        try {
            return [expr {bool([interp uplevel main -expr -nolimit [dict get [stack::top] id] $condition])}]
        } on error fault {
            # The message that interrupted it is still to be read.
            if {$isInterrupted} { return 0 }
            dict set report fault $fault
            return 1
        }
    }
}

# Reports a stop, and returns when the program is to go on.
proc ::agent::stop {report {isBeforeStatement 0}} {
    variable isAttached
    if {!$isAttached || ![travel::admits report $isBeforeStatement]} return
    link::claim
    try {
        busy {
            stack::remember
            link::send stopped $report
            converse
        }
    } finally {
        variable isPauseWanted 0
        stack::forget
        values::forget
        link::release
    }
}

proc ::agent::converse {} {
    variable isAttached
    while {$isAttached} {
        set message [nextMessage link::receive]
        if {[obey $message]} continue
        set words [lassign $message kind]
        switch -- $kind {
            proceed return
            resume { return [stepping::begin {*}$words] }
            terminate { return [terminate] }
        }
        set outcome [expr {[catch {answer $kind {*}$words} result] ? "failure" : "answer"}]
        variable isInterrupted 0
        link::send $outcome $result
    }
}

namespace eval ::agent {
    namespace ensemble create -command answer -prefixes 0 -map {
        stack ::stack::describe
        threads ::stack::threads
        interps ::stack::interps
        complete ::stack::complete
        scope ::values::scope
        scopes ::values::scopes
        children ::values::children
        read ::values::read
        assign ::values::assign
        eval {::values::evaluate {}}
        expr {::values::evaluate -expr}
        subst {::values::evaluate -subst}
        watch ::watchpoints::add
        bookmark ::travel::bookmark
    }
    arm interrupts {interp interrupt ::agent::readMessages}
}
