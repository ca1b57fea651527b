# Going backwards in a replay. The replay is launched again to look for the place, and if need be once more to stop there.
#
# It looks in a short window of the past first, since a window's statements run far slower than those before it.

namespace eval ::reverse {
    # How many statements the first scan looks back over, and by what factor each further one looks further.
    variable firstWindow 64
    variable growth 16
    # The moment at which the replay ended, once it has.
    variable end {}
    # The search in progress, as the agent gets it:
    #   how          step, next, finish or continue
    #   moment       in a scan, where it looks back from. In a seek, where to stop
    #   from         the statement at which the agent starts to watch
    #   frames       the signatures of the frames that a `next` or `finish` starts in
    #   watchpoints  as the agent has described them, by id
    #   logpoints    the ids of the points that never stop, because they log or are disabled
    #   reason       what a seek reports, if no breakpoint does
    variable search {}
    variable attempt 0
}

proc ::reverse::isPossible {} {
    expr {$engine::program ne "" && [dict get $engine::program kind] eq "replay"}
}

# HOW is step, next, finish or continue. It starts at the frame at LEVEL, or at the end if the replay is over.
proc ::reverse::go {how level} {
    variable end
    if {![isPossible]} { error "Only the replay of a recording can go backwards." }
    if {$engine::state eq "absent" && $end ne ""} {
        set bookmark [dict create moment $end frames {}]
    } else {
        set bookmark [engine::ask bookmark $level]
    }
    if {$how ne "continue" && [dict get $bookmark frames] eq ""} { set how step }
    set watchpoints [dict map {id point} $points::all {
        if {[dict get $point kind] ne "watch"} continue
        dict get $point agent
    }]
    set logpoints [lmap id [points::ids] {
        if {[points::get $id log] eq "" && [points::get $id enabled]} continue
        set id
    }]
    variable search [dict replace $bookmark how $how watchpoints $watchpoints logpoints $logpoints reason step]
    scan 0
}

proc ::reverse::scan {number} {
    variable firstWindow
    variable growth
    variable search
    variable attempt $number
    set position [expr {[lindex [dict get $search moment] 0] / 2}]
    dict set search from [expr {max(0, $position - $firstWindow * $growth ** $attempt)}]
    relaunch scan
}

proc ::reverse::seek {moment reason} {
    variable search
    set search [dict replace $search moment $moment from [expr {[lindex $moment 0] / 2}] reason $reason]
    relaunch seek
}

# The agent waits at the replay's first file, so it hears of this before any statement runs.
proc ::reverse::relaunch {mode} {
    variable search
    engine::release
    engine::launch [dict replace $engine::program muted 1] stop
    link::send travel $mode $search
}

# Acts on what a scan has found.
proc ::reverse::scanned {result} {
    variable search
    variable attempt
    lassign $result kind moment
    if {$kind eq "found"} {
        seek $moment [expr {[dict get $search how] eq "continue" ? "" : "step"}]
    } elseif {$kind eq "before"} {
        set search [dict replace $search how step moment $moment]
        scan 0
    } elseif {[dict get $search from] > 0} {
        scan [expr {$attempt + 1}]
    } else {
        seek {1 0} start
    }
}
