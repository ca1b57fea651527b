# `tclave dap`: the stack and the variables of the stopped program.

proc ::dap::forgetStop {} {
    variable watchable {}
    variable stop {}
}

# The level that the request's frameId stands for. Those count from 1, since some clients take 0 for none.
proc ::dap::level {} {
    expr {max([integer [argument frameId 1]] - 1, 0)}
}

proc ::dap::node {reference} {
    engine::requireStop
    integer $reference
}

# The level in which to evaluate. With no frameId, that is the outermost.
proc ::dap::evaluationLevel {} {
    expr {[argument frameId {}] eq "" ? max([llength [engine::frames]] - 1, 0) : [level]}
}

# A frame as a StackFrame. FILES_NAME names a cache, since a deep stack has the same files over and over.
proc ::dap::frameOf {frame filesName} {
    upvar 1 $filesName files
    dict with frame {}
    set title [expr {$procedure ? $name : $name eq "::" ? "top level" : "namespace $name"}]
    set members [list id [expr {$level + 1}] name [text "$title \[[engine::interpName $interp]\]"]]
    if {$file eq ""} { return [object {*}$members line 0 column 0 presentationHint [text subtle]] }
    if {![dict exists $files $file]} {
        dict set files $file [list [sourceOf $file [sources::isStale $file]] [sources::lines $file]]
    }
    lassign [dict get $files $file] source lines
    object {*}$members source $source line [lineFor $line] column [columnFor [lindex $lines $line-1] $column]
}

# The members that describe a value, whose text goes under KEY.
proc ::dap::valueOf {key description} {
    variable client
    dict with description {}
    set members [list $key [text $value] variablesReference $node]
    if {![string is false -strict [member $client supportsVariableType 1]]} { lappend members type [text $kind] }
    if {$node != 0} { lappend members [expr {$kind eq "list" ? "indexedVariables" : "namedVariables"}] $size }
    return $members
}

namespace eval ::dap {
    request threads {
        variable thread
        # Only a stopped program can be asked which coroutines and tasks it has.
        set threads [expr {$engine::state eq "stopped" ? [engine::ask threads] : [list [list id $thread name main]]}]
        list threads [items [lmap each $threads {object id [dict get $each id] name [text [dict get $each name]]}]]
    }

    request stackTrace {
        variable thread
        set frames [engine::frames [integer [argument threadId $thread]]]
        set first [expr {max([integer [argument startFrame 0]], 0)}]
        set count [integer [argument levels 0]]
        set files {}
        set page [lmap frame [lrange $frames $first [expr {$count > 0 ? $first + $count - 1 : "end"}]] {
            frameOf $frame files
        }]
        list stackFrames [items $page] totalFrames [llength $frames]
    }

    request scopes {
        list scopes [items [lmap scope [engine::ask scopes [level]] {
            set hint [expr {[dict get $scope name] eq "Locals" ? [list presentationHint [text locals]] : ""}]
            object name [text [dict get $scope name]] variablesReference [dict get $scope node] expensive false {*}$hint
        }]]
    }

    request variables {
        set page [list [integer [argument start 0]] [integer [argument count 0]]]
        set children [engine::ask children [node [argument variablesReference]] {*}$page [argument filter {}]]
        list variables [items [lmap child $children {
            object name [text [dict get $child name]] {*}[valueOf value $child]
        }]]
    }

    request setVariable {
        valueOf value [engine::ask assign [node [argument variablesReference]] [argument name] [argument value]]
    }

    request evaluate {
        # A hover must have no side effects.
        set how [expr {[argument context {}] eq "hover" ? "peek" : "evaluate"}]
        valueOf result [expressions::$how [evaluationLevel] [string trim [argument expression]]]
    }

    request completions {
        variable firstLine
        variable firstColumn
        set line [lindex [split [argument text] \n] [expr {[lineFrom [argument line $firstLine]] - 1}]]
        set before [textBefore $line [argument column]]
        lassign [expressions::completions [evaluationLevel] $before] word found
        set span [list start [expr {[width $before] - [width $word] + $firstColumn}] length [width $word]]
        list targets [items [lmap each $found {
            set type [expr {[dict get $each kind] eq "variable" ? "variable" : "function"}]
            object label [text [dict get $each text]] type [text $type] {*}$span
        }]]
    }

    request exceptionInfo {
        variable stop
        if {![dict exists $stop error]} { error "the program has not stopped for an error" }
        set filters [lmap point [dict values [dict get $stop hits]] {dict get $point place}]
        list exceptionId [text [dict get $stop code]] description [text [dict get $stop error]] \
            breakMode [text [expr {"uncaught" in $filters ? "unhandled" : "always"}]]
    }
}
