# When a step has ended.

namespace eval ::stepping {
    variable entersLibraries 0
    # The step in progress, or nothing. It is a dict with the keys of `defaults`.
    variable step {}
    # reason      what to report when it ends
    # bounds      the frames that it may end in, with the bodies that are written in them. None means any
    # files       the files that it may end in. None means any
    # start       the frame where it began, the rest of whose line is passed over
    # forwards    whether it passes over earlier lines too, and so over the rest of a loop
    # finishing   the frame that has to end first
    # skips       whether it passes over installed libraries
    variable defaults {reason step bounds {} files {} start {} forwards 0 finishing {} skips 0}
}

proc ::stepping::reason {} {
    variable step
    if {$step ne ""} { dict get $step reason }
}

proc ::stepping::cancel {} {
    variable step {}
    arm
}

# To the next statement that runs.
proc ::stepping::anywhere {reason} {
    variable defaults
    variable step [dict replace $defaults reason $reason]
    arm
}

# KIND is continue, step, next, until or finish, from the stopped program's frame at LEVEL.
proc ::stepping::begin {kind level} {
    variable defaults
    variable entersLibraries
    set frames [stack::outwards $level]
    if {$kind ni {step next until finish} || [llength $frames] == 0} { return [cancel] }
    set first [lindex $frames 0]
    variable step [dict replace $defaults start $first forwards [expr {$kind eq "until"}] \
        skips [expr {!$entersLibraries && ![files::isLibrary [dict get $first file]]}]]
    if {$kind ne "step"} {
        dict set step bounds [lmap frame $frames {dict get $frame id}]
        # The main script outlasts every other frame, so the step cannot end in any file but theirs.
        if {$agent::isLaunched && [dict get $first thread] eq ""} {
            dict set step files [lsort -unique [lmap frame $frames {dict get $frame file}]]
        }
    }
    if {$kind eq "finish"} {
        dict set step bounds [lassign [dict get $step bounds] finishing]
        dict set step finishing $finishing
        dict set step start {}
    }
    arm
}

# Traces the statements at which the step can end. All other code runs at full speed.
proc ::stepping::arm {} {
    variable step
    if {$step eq ""} { return [agent::arm step] }
    set patterns [filePatterns]
    set callback {::agent::reach step}
    set filter [dict create files $patterns frames [dict get $step bounds]]
    if {[dict get $step finishing] eq ""} { return [agent::arm step [list statement $filter enter $callback]] }
    set ending [dict create files $patterns frames [dict get $step finishing]]
    agent::arm step [list statement $filter {enter resume} $callback] [list statement $ending return $callback]
}

proc ::stepping::filePatterns {} {
    variable step
    set files [dict get $step files]
    if {[llength $files] == 0} {
        if {![dict get $step skips]} { return * }
        set files [files::all]
    }
    lmap file $files {
        if {[dict get $step skips] && [files::isLibrary $file]} continue
        files::literal $file
    }
}

# Takes note of an event, and gives a report if the step ends there.
proc ::stepping::advance {details operation} {
    variable step
    if {$step eq ""} return
    set finishing [dict get $step finishing]
    if {$operation eq "return"} {
        if {[dict get $details id] eq $finishing} { dict set step result [dict get $details result] }
        return
    }
    if {$finishing ne "" && [stack::exists main $finishing] || ![endsAt $details]} return
    dict filter $step key reason result
}

proc ::stepping::endsAt {details} {
    variable step
    dict with details {}
    if {$file eq "" || [dict get $step skips] && [files::isLibrary $file]} { return 0 }
    set frame [stack::top]
    if {![isInBounds $frame]} { return 0 }
    set start [dict get $step start]
    if {$start eq "" || [dict get $frame home] ne [dict get $start home] || $file ne [dict get $start file]} {
        return 1
    }
    if {[dict get $step forwards]} { return [expr {$line > [dict get $start line]}] }
    expr {$line != [dict get $start line] || $column <= [dict get $start column]}
}

# Once all the bounds have ended, whatever runs next is as good as the caller.
proc ::stepping::isInBounds {frame} {
    variable step
    set bounds [dict get $step bounds]
    if {[dict get $frame id] in $bounds || [dict get $frame home] in $bounds} { return 1 }
    foreach id $bounds {
        if {[stack::exists main $id]} { return 0 }
    }
    return 1
}
