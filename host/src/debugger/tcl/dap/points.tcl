# `tclave dap`: breakpoints. Each request replaces all those of its kind.

namespace eval ::dap {
    # What each dataId of the present stop stands for: a node and a name.
    variable watchable {}
    variable lastDataId 0
}

# A log message as a template for `subst`. What stands in braces is a variable or an expression.
proc ::dap::template {message} {
    set template {}
    foreach {piece inside} [regexp -all -inline {\{([^{}]+)\}|[^{}]+|[{}]} $message] {
        if {$inside eq ""} {
            append template [string map {\\ \\\\ \[ \\\[ $ \\$} $piece]
        } elseif {[regexp {^\s*([\w:]+(?:\(\w*\))?)\s*$} $inside -> name]} {
            append template "\[[list ::set $name]\]"
        } else {
            append template "\[[list ::expr $inside]\]"
        }
    }
    return $template
}

# The settings that breakpoints of all kinds have.
proc ::dap::conditions {breakpoint} {
    set counts [string trim [member $breakpoint hitCondition {}]]
    if {$counts ne ""} {
        if {![regexp {^(==?|[<>]=?|%)?\s*([1-9]\d{0,14}|0)$} $counts -> operator number] || "$operator$number" eq "%0"} {
            error "a hit condition is a number, alone or after one of == < <= > >= %"
        }
        set counts [list [expr {$operator in {{} =} ? "==" : $operator}] $number]
    }
    list condition [string trim [member $breakpoint condition {}]] counts $counts \
        log [template [member $breakpoint logMessage {}]]
}

# Sets the requested breakpoints in place of OLD. SETTLE gives the settings of one, or fails.
#
# One that has not changed keeps its number, its count of hits and, for a watchpoint, its variable.
proc ::dap::replace {old requested settle} {
    variable firstLine
    set answers [lmap breakpoint $requested {
        try {
            set settings [concat [conditions $breakpoint] [{*}$settle $breakpoint]]
            set id [lindex [lmap same [points::ids {*}$settings] {expr {$same in $old ? $same : [continue]}}] 0]
            if {$id eq ""} { set id [create $settings] }
            set old [lsearch -all -inline -not -exact $old $id]
            set answer [list id $id verified true]
            if {[points::get $id kind] eq "line"} {
                lappend answer line [expr {[points::get $id line] - 1 + $firstLine}] \
                    source [sourceOf [points::get $id place]]
            }
            object {*}$answer
        } on error reason {
            object verified false message [text $reason]
        }
    }]
    points::remove {*}$old
    list breakpoints [items $answers]
}

proc ::dap::create {settings} {
    variable watchable
    if {![dict exists $settings dataId]} { return [points::add {*}$settings] }
    if {![dict exists $watchable [dict get $settings dataId]]} { error "that dataId is from an earlier stop" }
    points::watch {*}[dict get $watchable [dict get $settings dataId]] {*}$settings
}

proc ::dap::atLine {path breakpoint} {
    variable firstLine
    set line [expr {[integer [member $breakpoint line]] + 1 - $firstLine}]
    if {$line < 1} { error "there is no such line" }
    if {[file isfile $path] && [set line [sources::statementLine $path $line]] eq ""} {
        error "there is no statement at or after that line"
    }
    list kind line place $path line $line
}

proc ::dap::atProcedure {breakpoint} {
    if {[member $breakpoint name] eq ""} { error "a procedure needs a name" }
    list kind procedure place [member $breakpoint name]
}

proc ::dap::atData {breakpoint} {
    set access [member $breakpoint accessType write]
    if {$access ni {read write readWrite}} { error "unknown access type \"$access\"" }
    list kind watch dataId [member $breakpoint dataId] access $access
}

proc ::dap::atError {filter} {
    set places {error all all all uncaught uncaught}
    if {![dict exists $places [dict get $filter name]]} { error "unknown filter \"[dict get $filter name]\"" }
    list kind error place [dict get $places [dict get $filter name]]
}

namespace eval ::dap {
    request setBreakpoints {
        set path [member [argument source] path]
        if {[file pathtype $path] ne "absolute" && [sources::find $path {}] ne ""} { set path [sources::find $path {}] }
        set requested [argument breakpoints [lmap line [argument lines {}] {list line $line}]]
        replace [points::ids kind line place $path] $requested [list atLine $path]
    }

    request setFunctionBreakpoints {
        replace [points::ids kind procedure] [argument breakpoints] atProcedure
    }

    request setDataBreakpoints {
        replace [points::ids kind watch] [argument breakpoints] atData
    }

    request setExceptionBreakpoints {
        replace [points::ids kind error] [lmap name [argument filters] {list name $name}] atError
    }

    request dataBreakpointInfo {
        variable watchable
        variable lastDataId
        set name [argument name]
        if {[catch {
            set reference [argument variablesReference 0]
            expr {$reference == 0 ? [engine::ask scope [level] local] : [node $reference]}
        } found]} {
            return [list dataId null description [text $found]]
        }
        dict set watchable [incr lastDataId] [list $found $name]
        list dataId [text $lastDataId] description [text $name] canPersist false \
            accessTypes [items [lmap access {read write readWrite} {text $access}]]
    }
}
