# Going back in a replay, which is done by running it again from the start.
#
# One run *scans* a window of the past for the place to go to, and the next *seeks* that place. Until either comes to
# its window, no trace is set and the replay runs at full speed. A scan for a step stops at the place itself if that is
# the last statement before the present, as it mostly is. A replay adds these to the agent's input and output:
#   replay::position            how many statements have begun
#   replay::alarm N SCRIPT      runs SCRIPT when statement N begins
#   replay::unmute              lets the replay print again
#
# A *moment* is a list of a time and a count. The time is 2N-1 just before statement N, and 2N from then until the next
# is about to run. The count tells apart the stops that have the same time.

namespace eval ::travel {
    # Empty, or scan or seek, or done once a scan has been reported.
    variable mode {}
    # What the engine has asked for. See reverse.tcl.
    variable search {}
    # The moment of the latest stop, whether or not the user heard of it.
    variable moment {0 0}
    # What a scan has found: the statements that began, and the stops that there would have been.
    variable statements {}
    variable stops {}
    # The frames that a reverse-next or reverse-finish may end in, innermost first.
    variable frames {}
}

proc ::travel::isReplay {} {
    namespace exists ::replay
}

proc ::travel::isTravelling {} {
    variable mode
    expr {$mode ne ""}
}

proc ::travel::isBefore {first second} {
    lassign $first time count
    expr {$time < [lindex $second 0] || $time == [lindex $second 0] && $count < [lindex $second 1]}
}

# Where the stopped program is, in terms that hold in another run. The frames are those from LEVEL outwards.
proc ::travel::bookmark {level} {
    variable moment
    dict create moment $moment frames [lmap frame [stack::outwards $level] {stack::signature $frame}]
}

proc ::travel::begin {how request} {
    variable mode $how
    variable search $request
    stepping::cancel
    agent::setDormant 1
    if {[dict get $search from] > 0} { replay::alarm [dict get $search from] ::travel::wake } else wake
}

# The window has been reached.
proc ::travel::wake {} {
    variable mode
    variable search
    dict with search {}
    agent::setDormant 0
    if {$mode eq "seek" || $how in {continue step}} { watchpoints::restore $watchpoints }
    set time [lindex $moment 0]
    if {$mode eq "seek"} {
        if {$reason ne ""} { stepping::anywhere $reason }
        return
    }
    if {$how ne "continue"} {
        set filter {files *}
        if {$how eq "finish" && [llength $frames] > 1} { set frames [lrange $frames 1 end] }
        if {$how ne "step"} { dict set filter level [tcl::mathfunc::max {*}[lmap frame $frames {lindex $frame 1}]] }
        agent::arm travel [list statement $filter enter ::travel::note]
    }
    if {$how eq "step"} { stepping::anywhere $reason }
    replay::alarm [expr {($time + 1) / 2}] ::travel::reachPresent
}

proc ::travel::note {details operation} {
    variable statements
    set frame [stack::top]
    dict with details {}
    lappend statements [list [expr {2 * [replay::position] + 1}] [dict get $frame id] [dict get $frame home] \
        $file $line $column $entry]
}

# The statement that the user was at has begun. Its frames now have the names that the scan has seen.
proc ::travel::reachPresent {} {
    variable search
    variable frames [lmap frame [interp stack main] {
        if {[stack::signature $frame] ni [dict get $search frames]} continue
        dict get $frame id
    }]
    replay::alarm [expr {[replay::position] + 1}] ::travel::conclude
}

# Whether a stop is one that the user is to hear of. It gives the stop its moment, and may add to the report.
proc ::travel::admits {reportName isBeforeStatement} {
    upvar 1 $reportName report
    variable mode
    variable search
    variable moment
    variable stops
    if {![isReplay]} { return 1 }
    set time [expr {2 * [replay::position] + $isBeforeStatement}]
    set moment [list $time [expr {$time == [lindex $moment 0] ? [lindex $moment 1] + 1 : 0}]]
    if {$mode eq ""} { return 1 }
    if {$mode eq "scan"} { lappend stops [list $moment $report] }
    if {!($mode eq "seek" ? ![isBefore $moment [dict get $search moment]] : [endsStep $time])} { return 0 }
    arrive
    dict set report backwards 1
    return 1
}

# Whether a scan already knows that a reverse-step ends at this time, because nothing later could take its place.
proc ::travel::endsStep {time} {
    variable mode
    variable search
    variable statements
    set present [lindex [dict get $search moment] 0]
    if {$mode ne "scan" || [dict get $search how] ne "step" || $time != $present - 1 - $present % 2} { return 0 }
    set previous [lindex $statements [expr {[lindex $statements end 0] eq $time ? "end-1" : "end"}]]
    set frame [stack::top]
    set place [lmap key {home file line column} {dict get $frame $key}]
    expr {$previous ne "" && ![continuesLine $place [lrange $previous 2 5]]}
}

# Whether a statement follows another on its line. Each is given as its frame's home, file, line and column.
proc ::travel::continuesLine {place previous} {
    expr {[lrange $place 0 2] eq [lrange $previous 0 2] && [lindex $place 3] > [lindex $previous 3]}
}

proc ::travel::arrive {} {
    variable mode {}
    replay::unmute
    agent::arm travel
    watchpoints::settle
}

# The user has paused the replay on its way, and it is to stay where it is.
proc ::travel::abandon {} {
    variable search
    if {![isTravelling]} return
    replay::alarm 0 {}
    agent::setDormant 0
    watchpoints::restore [dict get $search watchpoints]
    arrive
}

# A watchpoint has moved to a newer call of its procedure, so its earlier hits were in another variable.
proc ::travel::forgetHits {id} {
    variable stops
    set stops [lmap stop $stops {
        if {[dict exists [lindex $stop 1] hits] && [dict get [lindex $stop 1] hits] eq $id} continue
        set stop
    }]
}

# Tells the engine what a scan has found: `found` and a moment, `before` and one, or `none`.
proc ::travel::conclude {} {
    variable mode
    variable search
    if {$mode ne "scan"} return
    set mode done
    agent::setDormant 1
    link::send scanned [expr {[dict get $search how] eq "continue" ? [latestStop] : [latestStatement]}]
}

# Called when the replay has ended.
proc ::travel::finish {} {
    conclude
    link::send ended [list [expr {2 * [replay::position] + 1}] 0]
}

proc ::travel::latestStop {} {
    variable search
    variable stops
    foreach stop [lreverse $stops] {
        lassign $stop moment report
        if {![isBefore $moment [dict get $search moment]]} continue
        if {![dict exists $report hits]} { return [list found $moment] }
        foreach id [dict get $report hits] {
            if {$id ni [dict get $search logpoints]} { return [list found $moment] }
        }
    }
    return none
}

# The latest statement at which a step forwards would have stopped. That passes over the rest of a line.
proc ::travel::latestStatement {} {
    variable search
    variable statements
    variable frames
    set how [dict get $search how]
    set present [lindex [dict get $search moment] 0]
    set wanted [expr {$how eq "finish" ? [lrange $frames 1 end] : $frames}]
    set result none
    set previous {}
    foreach statement $statements {
        lassign $statement time id home file line column isEntry
        if {$time > $present} break
        # Nothing of a task or coroutine comes before its first statement, so the search goes on outside it.
        if {$how ne "step" && $isEntry && $id eq [lindex $frames end]} { set result [list before [list $time 0]] }
        if {$time == $present || $how ne "step" && $id ni $wanted && $home ni $wanted} continue
        set place [list $home $file $line $column]
        set isContinued [continuesLine $place $previous]
        # What came before the window is not known.
        if {!$isContinued && ($previous ne "" || $isEntry || $how eq "finish" || [dict get $search from] == 0)} {
            set result [list found [list $time 0]]
        }
        set previous $place
    }
    return $result
}
