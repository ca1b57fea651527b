# `tclave dap`: the requests that start, move and end the program.

namespace eval ::dap {
    # The thread that is running. Any others are suspended coroutines and tasks.
    variable thread 1
    # A program starts only when the client has set its breakpoints, in whichever order the two come.
    variable isConfigured 0
    variable launch {}
    variable stop {}
}

proc ::dap::requireNoProgram {} {
    variable launch
    if {$engine::state ne "absent" || $launch ne ""} { error "a program is already being debugged" }
}

# The program that a launch request asks for: a script, one call of a plugin, or a replay.
proc ::dap::requestedProgram {directory} {
    set arguments [lrange [argument args {}] 0 end]
    if {[argument replay {}] ne ""} {
        set path [pathFrom [argument replay] $directory]
        sources::useRecorded $path
        return [dict create kind replay path $path words {} arguments {}]
    }
    if {[argument plugin {}] ne ""} {
        set path [pathFrom [argument plugin] $directory]
        set words [list {*}[argument options {}] -- $path [argument export]]
        return [dict create kind call path $path words $words arguments $arguments]
    }
    set path [pathFrom [argument program] $directory]
    if {![file isfile $path] || ![file readable $path]} { error "cannot read the program \"$path\"" }
    dict create kind script path $path words {} arguments $arguments
}

# The changes to the environment that a launch request asks for. One with no value is a removal.
proc ::dap::requestedEnvironment {} {
    lmap change [argument env {}] {
        set name [lindex $change 0]
        if {$name eq "" || [regexp {[=\0]} $name]} { error "\"$name\" cannot be the name of an environment variable" }
        set change
    }
}

# Whether a file is the script of a launch that has yet to start.
proc ::dap::isAboutToRun {path} {
    variable launch
    expr {$launch ne "" && [sources::real [dict get [lindex $launch 0] path]] eq [sources::real $path]}
}

proc ::dap::startIfReady {} {
    variable isConfigured
    variable launch
    if {!$isConfigured} return
    if {$launch eq "" && $engine::state eq "absent"} return
    # Not every client reads this event, so the ability is offered at first and taken back here.
    if {$launch eq "" || [dict get [lindex $launch 0] kind] ne "replay"} {
        event capabilities capabilities [object supportsStepBack false]
    }
    if {$launch eq ""} { return [engine::finishConfiguration] }
    if {[catch {engine::launch {*}$launch} reason]} {
        event output category [text stderr] output [text $reason\n]
        ui::exited 1
    }
    set launch {}
}

proc ::dap::resume {how} {
    variable thread
    if {$how ne "continue" && [integer [argument threadId $thread]] > $thread} {
        error "only the running thread can step, and that one is suspended"
    }
    engine::resume $how
    forgetStop
}

proc ::dap::goBack {how} {
    reverse::go $how 0
    forgetStop
}

proc ::ui::stopped {stop} {
    set ::dap::stop $stop
    set reasons {line breakpoint procedure {function breakpoint} watch {data breakpoint} error exception start entry}
    set reason [dict get $stop reason]
    set details [list hitBreakpointIds [json::items [dict keys [dict get $stop hits]]]]
    if {[dict exists $stop error]} { lappend details text [json::text [dict get $stop error]] }
    if {[dict exists $stop fault]} { log "error in a breakpoint's condition: [dict get $stop fault]" }
    dap::event stopped reason [json::text [dap::member $reasons $reason $reason]] \
        threadId $::dap::thread allThreadsStopped true {*}$details
}

proc ::ui::exited {status} {
    if {$status ne ""} { dap::event exited exitCode $status }
    dap::event terminated
}

namespace eval ::dap {
    request launch {
        requireNoProgram
        set directory [pathFrom [argument cwd $sources::home] $sources::home]
        if {![file isdirectory $directory]} { error "there is no directory \"$directory\"" }
        set program [requestedProgram $directory]
        link::check $program
        set isDebugging [expr {![argument noDebug 0]}]
        set entry [expr {$isDebugging && [argument stopOnEntry 0] ? "stop" : "continue"}]
        set changes [requestedEnvironment]
        engine::enterLibraries [argument stepIntoLibraries 0]
        # The program shares the adapter's working directory and environment.
        cd $directory
        foreach change $changes {
            lassign $change name value
            if {[llength $change] == 1} { unset -nocomplain ::env($name) } else { set ::env($name) $value }
        }
        set engine::isDebugging $isDebugging
        variable launch [list $program $entry]
        variable sequel startIfReady
        return
    }

    request attach {
        requireNoProgram
        set engine::isDebugging 1
        engine::enterLibraries [argument stepIntoLibraries 0]
        if {[argument socket {}] ne ""} {
            engine::attach socket [argument socket] {}
        } elseif {[argument port {}] ne ""} {
            engine::attach port [argument port] [argument token]
        } else {
            error "attach needs \"socket\", or else \"port\" and \"token\""
        }
        variable sequel startIfReady
        return
    }

    request configurationDone {
        variable isConfigured 1
        variable sequel startIfReady
        return
    }

    request continue {
        resume continue
        list allThreadsContinued true
    }
    request next { resume next }
    request stepIn { resume step }
    request stepOut { resume finish }
    request stepBack { goBack next }
    request reverseContinue { goBack continue }

    request pause {
        if {$engine::state eq "absent"} { engine::requireStop }
        if {!$engine::isDebugging} { error "the program is running without debugging" }
        engine::pause
        return
    }

    request terminate {
        # A launched program tidies up, and its end is reported as any other is. An attached one is not ours to end.
        if {$engine::state ne "absent" && !$engine::isAttached} {
            engine::terminate
        } else {
            engine::release
            variable launch {}
            variable sequel {event terminated}
        }
        forgetStop
    }

    request disconnect {
        # Whatever else the client asks, an application that was attached to runs on.
        if {$engine::isAttached} { engine::release }
        variable isDone 1
        return
    }
}
