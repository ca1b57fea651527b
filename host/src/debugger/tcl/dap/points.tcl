# `tclave dap`: breakpoints. Each request replaces all those of its kind.

namespace eval ::dap {
    # What each dataId of the present stop stands for: a node and a name.
    variable watchable {}
    variable lastDataId 0
    # Each breakpoint as the client last heard of it, by number.
    variable shown {}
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
    variable shown
    set answers [lmap breakpoint $requested {
        try {
            set settings [concat [conditions $breakpoint] [{*}$settle $breakpoint]]
            set id [lindex [lmap same [points::ids {*}$settings] {expr {$same in $old ? $same : [continue]}}] 0]
            if {$id eq ""} { set id [create $settings] }
            set old [lsearch -all -inline -not -exact $old $id]
            dict set shown $id [describe $id]
            dict get $shown $id
        } on error reason {
            object verified false reason [text failed] message [text $reason]
        }
    }]
    points::remove {*}$old
    set shown [dict remove $shown {*}$old]
    list breakpoints [items $answers]
}

# A breakpoint as the client is to show it. One on a line is verified once its file has been loaded, or is sure to be.
proc ::dap::describe {id} {
    set unverified [list id $id verified false]
    if {!$engine::isDebugging} {
        return [object {*}$unverified reason [text failed] message [text "the program is running without debugging"]]
    }
    if {[points::get $id kind] ne "line"} { return [object id $id verified true] }
    set path [points::get $id place]
    set loaded [sources::matching $path]
    set file [lindex [list {*}$loaded $path] 0]
    set line [sources::statementLine $file [points::get $id line]]
    if {$line eq ""} {
        return [object {*}$unverified reason [text failed] message [text "there is no statement at or after that line"]]
    }
    set place [list line [lineFor $line] source [sourceOf $path]]
    if {[llength $loaded] == 0 && ![isAboutToRun $path]} {
        set why [expr {[file isfile $path] ? "the file has not been loaded yet" : "there is no such file"}]
        return [object {*}$unverified reason [text pending] message [text $why] {*}$place]
    }
    if {[sources::isStale $file]} { lappend place message [text "the file has changed since it was loaded"] }
    object id $id verified true {*}$place
}

proc ::ui::moved {id} {
    set breakpoint [dap::describe $id]
    if {$breakpoint eq [dict get $::dap::shown $id]} return
    dict set ::dap::shown $id $breakpoint
    dap::event breakpoint reason [json::text changed] breakpoint $breakpoint
}

proc ::ui::expired {id} {
    dict unset ::dap::shown $id
    dap::event breakpoint reason [json::text removed] breakpoint [json::object id $id verified false]
}

proc ::dap::create {settings} {
    variable watchable
    if {![dict exists $settings dataId]} { return [points::add {*}$settings] }
    if {![dict exists $watchable [dict get $settings dataId]]} { error "that dataId is from an earlier stop" }
    points::watch {*}[dict get $watchable [dict get $settings dataId]] {*}$settings
}

proc ::dap::atLine {path breakpoint} {
    set line [lineFrom [member $breakpoint line]]
    if {$line < 1 || $line >= 1 << 31} { error "there is no such line" }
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
    set name [member $filter filterId]
    if {![dict exists $places $name]} { error "unknown filter \"$name\"" }
    list kind error place [dict get $places $name]
}

# The file that a Source means. A relative path that names no file matches the end of any path.
proc ::dap::fileOf {source} {
    if {[member $source path {}] eq ""} { return [lindex [dereference [member $source sourceReference]] 0] }
    set path [member $source path]
    if {![regexp -nocase {^(/|file:)} $path] && [sources::find $path {}] eq ""} { return $path }
    pathFrom $path $sources::home
}

namespace eval ::dap {
    request setBreakpoints {
        set path [fileOf [argument source]]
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
        set plain [lmap name [argument filters] {list filterId $name}]
        replace [points::ids kind error] [concat $plain [argument filterOptions {}]] atError
    }

    request dataBreakpointInfo {
        variable watchable
        variable lastDataId
        set name [argument name]
        if {[catch {
            set reference [argument variablesReference 0]
            set scope [expr {[argument frameId {}] eq "" ? "global" : "local"}]
            expr {$reference == 0 ? [engine::ask scope [level] $scope] : [node $reference]}
        } found]} {
            return [list dataId null description [text $found]]
        }
        dict set watchable [incr lastDataId] [list $found $name]
        list dataId [text $lastDataId] description [text $name] canPersist false \
            accessTypes [items [lmap access {read write readWrite} {text $access}]]
    }
}
