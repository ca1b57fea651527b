# `tclave dap`: reading requests, and sending responses and events.

namespace eval ::ui {}

namespace eval ::dap {
    namespace path ::json
    variable sequence 0
    # The arguments of the request in hand, and what is to follow its response.
    variable arguments {}
    variable sequel {}
    # The arguments of `initialize`, which say what the client can do.
    variable client {}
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

# A client may act on the short form of the message, where the protocol defines one.
proc ::dap::refuse {number command message {short {}}} {
    send response request_seq $number success false command [text $command] \
        message [text [expr {$short eq "" ? $message : $short}]] \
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
    } trap {DEBUGGER RUNNING} reason {
        refuse $number $command $reason notStopped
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

proc ::ui::log {line} {
    dap::event output category [json::text console] output [json::text $line\n]
}

namespace eval ::dap {
    request initialize {
        variable arguments
        variable client $arguments
        variable usesUris [expr {[argument pathFormat path] eq "uri"}]
        variable firstLine [expr {[argument linesStartAt1 1] ? 1 : 0}]
        variable firstColumn [expr {[argument columnsStartAt1 1] ? 1 : 0}]
        variable sequel {event initialized}
        set filters [lmap {filter label} {error "All errors" uncaught "Uncaught errors"} {
            object filter [text $filter] label [text $label] default false supportsCondition true
        }]
        set features [lmap feature {
            ConfigurationDoneRequest FunctionBreakpoints ConditionalBreakpoints HitConditionalBreakpoints
            LogPoints DataBreakpoints EvaluateForHovers SetVariable ExceptionInfoRequest ExceptionFilterOptions
            TerminateRequest CompletionsRequest DelayedStackTraceLoading StepBack
        } {list supports$feature true}]
        list exceptionBreakpointFilters [items $filters] completionTriggerCharacters [items [list [text $] [text \[]]] \
            {*}[concat {*}$features]
    }
}
