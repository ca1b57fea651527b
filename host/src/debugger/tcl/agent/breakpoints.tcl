# Breakpoints on lines and procedures, and which errors stop the program.

namespace eval ::breakpoints {
    # Each is a list of an id and a condition: by file and line, and by the name of a procedure.
    variable onLines {}
    variable onProcedures {}
    # For each file in `onLines`, the patterns that it stands for.
    variable patterns {}
}

# Each of the POINTS is a list of an id, a file or procedure, a line and a condition. A procedure's line is 0.
proc ::breakpoints::replace {points} {
    variable onLines {}
    variable onProcedures {}
    foreach point $points {
        lassign $point id place line condition
        if {$line == 0} {
            dict lappend onProcedures $place [list $id $condition]
        } else {
            dict update onLines $place lines { dict lappend lines $line [list $id $condition] }
        }
    }
    arm
}

# Sets one trace for each file, and one for all the procedures.
proc ::breakpoints::arm {} {
    variable onLines
    variable onProcedures
    variable patterns [dict map {name lines} $onLines {files::patterns $name}]
    set traces [lmap {name lines} $onLines {
        set filter [dict create files [dict get $patterns $name] lines [dict keys $lines]]
        list statement $filter enter [list ::agent::reach file:$name]
    }]
    if {[dict size $onProcedures] > 0} {
        set names [lmap name [dict keys $onProcedures] {string cat *[files::literal [namespace tail $name]]*}]
        lappend traces [list statement [list procs $names] enter {::agent::reach procedures}]
    }
    agent::arm breakpoints {*}$traces
}

# Whether a breakpoint's NAME means a procedure. A method is a list of its class and itself, written as Class::method.
proc ::breakpoints::means {name procedure} {
    set pattern [expr {[string match ::* $name] ? "" : "*::"}][files::literal $name]
    if {[string match $pattern $procedure]} { return 1 }
    expr {[string is list $procedure] && [llength $procedure] == 2 && [string match $pattern [join $procedure ::]]}
}

# The id, the condition and the trace of each breakpoint on a statement that is about to run.
proc ::breakpoints::at {details} {
    variable onLines
    variable onProcedures
    variable patterns
    set file [dict get $details file]
    set line [dict get $details line]
    set found {}
    dict for {name lines} $onLines {
        if {![dict exists $lines $line]} continue
        foreach pattern [dict get $patterns $name] {
            if {![string match $pattern $file]} continue
            foreach point [dict get $lines $line] { lappend found [list {*}$point file:$name] }
            break
        }
    }
    if {[dict get $details entry] && [dict size $onProcedures] > 0} {
        set procedure [dict get [stack::top] proc]
        dict for {name points} $onProcedures {
            if {![means $name $procedure]} continue
            foreach point $points { lappend found [list {*}$point procedures] }
        }
    }
    return $found
}

# WHICH is all, uncaught, or anything else for none.
proc ::breakpoints::catchErrors {which} {
    if {$which ni {all uncaught}} { return [agent::arm errors] }
    agent::arm errors [list statement {} error [list ::breakpoints::failed $which]]
}

proc ::breakpoints::failed {which details operation} {
    set catcher [dict get $details catcher]
    if {$agent::isBusy || $catcher ne "" && ($which eq "uncaught" || [isStartupLibrary $catcher])} return
    agent::stop [dict create error [dict get $details message] code [dict get $details code] \
        caught [expr {$catcher ne ""}]]
}

# The start-up library has no files, and catches errors of its own as a matter of course.
proc ::breakpoints::isStartupLibrary {catcher} {
    foreach frame [interp stack main] {
        if {[dict get $frame file] ne ""} break
        if {[dict get $frame home] eq $catcher} { return 1 }
    }
    return 0
}
