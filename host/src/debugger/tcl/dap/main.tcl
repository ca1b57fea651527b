# `tclave dap`: messages, and the requests that start, move and end the program.

namespace eval ::ui {}

# Each of these gives JSON text, and takes JSON text for its parts. `json::text` is for strings.
namespace eval ::json {
    proc object {args} {
        return "{[join [lmap {name member} $args {string cat [text $name] : $member}] ,]}"
    }
    proc items {items} { return "\[[join $items ,]\]" }
    proc truth {value} { expr {$value ? "true" : "false"} }
}

namespace eval ::dap {
    namespace path ::json
    variable sequence 0
    # A family of interpreters runs on one thread.
    variable thread 1
    # What the client calls the first line and the first column.
    variable firstLine 1
    variable firstColumn 1
    # The arguments of the request in hand, and what is to follow its response.
    variable arguments {}
    variable sequel {}
    # A launch waits until the client has set its breakpoints, in whichever order the two come.
    variable isConfigured 0
    variable launch {}
    variable stop {}
    variable isDone 0
}

proc ::dap::send {type args} {
    variable sequence
    client::write [object seq [incr sequence] type [text $type] {*}$args]
}

proc ::dap::event {name args} {
    send event event [text $name] body [object {*}$args]
}

# Defines a request. Its body gives the members of the response's body.
proc ::dap::request {name body} {
    proc "request $name" {} $body
}

# A member of an object, which must be there unless it has a default.
proc ::dap::member {object name args} {
    if {[dict exists $object $name]} { return [dict get $object $name] }
    if {[llength $args] == 0} { error "\"$name\" is missing" }
    lindex $args 0
}

proc ::dap::argument {name args} {
    variable arguments
    member $arguments $name {*}$args
}

proc ::dap::integer {value} {
    if {![regexp {^(0|-?[1-9]\d{0,14})$} $value]} { error "expected an integer but got \"$value\"" }
    return $value
}

proc ::dap::refuse {number command message} {
    send response request_seq $number success false command [text $command] message [text $message] \
        body [object error [object id 1 format [text $message]]]
}

proc ::dap::serve {message} {
    variable arguments [member $message arguments {}]
    variable sequel {}
    set command [member $message command {}]
    set number 0
    try {
        set number [integer [member $message seq]]
        if {[member $message type] ne "request"} { error "the adapter takes only requests" }
        if {[namespace which "::dap::request $command"] eq ""} { error "unknown request \"$command\"" }
        object {*}["request $command"]
    } on ok body {
        send response request_seq $number success true command [text $command] body $body
        eval $sequel
    } on error reason {
        refuse $number $command $reason
    }
}

proc ::dap::main {} {
    variable isDone
    while {!$isDone} {
        set input [engine::receive]
        lassign $input kind first second
        switch -- $kind {
            request { serve $first }
            malformed { refuse 0 {} $first }
            output { event output category [text $first] output [text $second] }
            closed return
            default { engine::handle $input }
        }
    }
}

proc ::dap::requireNoProgram {} {
    variable launch
    if {$engine::state ne "absent" || $launch ne ""} { error "a program is already being debugged" }
}

proc ::dap::launchIfReady {} {
    variable isConfigured
    variable launch
    if {!$isConfigured || $launch eq ""} return
    if {[catch {engine::launch {*}$launch} reason]} {
        event output category [text stderr] output [text $reason\n]
        ui::exited 1
    }
    set launch {}
}

proc ::dap::resume {how} {
    engine::resume $how
    forgetStop
}

proc ::ui::stopped {stop} {
    set ::dap::stop $stop
    set reasons {line breakpoint procedure {function breakpoint} watch {data breakpoint} error exception}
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

proc ::ui::expired {id} {
    dap::event breakpoint reason [json::text removed] breakpoint [json::object id $id verified false]
}

proc ::ui::log {line} {
    dap::event output category [json::text console] output [json::text $line\n]
}

namespace eval ::dap {
    request initialize {
        variable firstLine [expr {[argument linesStartAt1 1] ? 1 : 0}]
        variable firstColumn [expr {[argument columnsStartAt1 1] ? 1 : 0}]
        variable sequel {event initialized}
        set filters [lmap {filter label} {error "All errors" uncaught "Uncaught errors"} {
            object filter [text $filter] label [text $label] default false
        }]
        concat [list exceptionBreakpointFilters [items $filters]] {*}[lmap feature {
            ConfigurationDoneRequest FunctionBreakpoints ConditionalBreakpoints HitConditionalBreakpoints
            LogPoints DataBreakpoints EvaluateForHovers SetVariable ExceptionInfoRequest TerminateRequest
        } {list supports$feature true}]
    }

    request launch {
        requireNoProgram
        set directory [argument cwd {}]
        set program [file join $directory [argument program]]
        if {![file isfile $program] || ![file readable $program]} { error "cannot read the program \"$program\"" }
        set settings [list [lrange [argument args {}] 0 end] [expr {[argument stopOnEntry 0] ? "stop" : "continue"}]]
        if {$directory ne ""} {
            set program [file normalize $program]
            cd $directory
        }
        if {[argument noDebug 0]} { points::remove {*}[points::ids] }
        variable launch [list $program {*}$settings]
        variable sequel launchIfReady
        return
    }

    request attach {
        requireNoProgram
        if {[argument socket {}] ne ""} {
            engine::attach socket [argument socket] {}
        } elseif {[argument port {}] ne ""} {
            engine::attach port [argument port] [argument token]
        } else {
            error "attach needs \"socket\", or else \"port\" and \"token\""
        }
        return
    }

    request configurationDone {
        variable isConfigured 1
        variable sequel launchIfReady
        return
    }

    request threads {
        variable thread
        list threads [items [list [object id $thread name [text main]]]]
    }

    request continue {
        resume continue
        list allThreadsContinued true
    }
    request next { resume next }
    request stepIn { resume step }
    request stepOut { resume finish }

    request pause {
        if {$engine::state eq "absent"} { engine::requireStop }
        engine::pause
        return
    }

    request terminate {
        engine::release
        variable sequel {event terminated}
        return
    }

    request disconnect {
        # Whatever else the client asks, an application that was attached to runs on.
        if {$engine::isAttached} { engine::release }
        variable isDone 1
        return
    }
}
