# The list of recent commands.

namespace eval ::tcl::history {
    # The newest events, oldest first. The last has the number in "current".
    variable events
    variable current
    variable kept
    if {![info exists events]} {
        set events {}
        set current 0
        set kept 20
    }

    namespace ensemble create -map {
        add ::tcl::HistAdd change ::tcl::HistChange clear ::tcl::HistClear event ::tcl::HistEvent
        info ::tcl::HistInfo keep ::tcl::HistKeep nextid ::tcl::HistNextID redo ::tcl::HistRedo
    }
}

proc ::tcl::HistAdd {event {exec {}}} {
    variable history::events
    variable history::current
    variable history::kept
    if {$exec ne "" && [string first $exec exec] != 0} {
        return -code error "bad argument \"$exec\": should be \"exec\""
    }
    if {[string trim $event] eq ""} return
    incr current
    lappend events $event
    HistKeep $kept
    if {$exec ne ""} {
        uplevel #0 $event
    }
}

proc ::tcl::HistChange {newValue {event 0}} {
    variable history::events
    set place [HistLocate $event]
    if {$place >= 0} {
        lset events $place $newValue
    }
    return $newValue
}

proc ::tcl::HistClear {} {
    variable history::events {}
    variable history::current 0
    return
}

proc ::tcl::HistEvent {{event -1}} {
    variable history::events
    lindex $events [HistLocate $event]
}

proc ::tcl::HistInfo {{count {}}} {
    variable history::events
    variable history::current
    set shown $events
    if {$count ne ""} {
        if {![string is integer -strict $count]} {
            return -code error "bad integer \"$count\""
        }
        set shown [lrange $events [expr {[llength $events] - $count}] end]
    }
    set number [expr {$current - [llength $shown]}]
    join [lmap event $shown {
        format "%6d  %s" [incr number] [string map {\n \n\t} [string trimright $event " \n"]]
    }] \n
}

proc ::tcl::HistKeep {{count {}}} {
    variable history::events
    variable history::kept
    if {[llength [info level 0]] == 1} {
        return $kept
    }
    if {![string is integer -strict $count] || $count < 0} {
        return -code error "illegal keep count \"$count\""
    }
    set events [lrange $events [expr {[llength $events] - $count}] end]
    set kept $count
}

proc ::tcl::HistNextID {} {
    variable history::current
    expr {$current + 1}
}

proc ::tcl::HistRedo {{event -1}} {
    variable history::events
    set place [HistLocate $event]
    if {$place == [llength $events] - 1} {
        return -code error "cannot redo the current event"
    }
    uplevel #0 [HistChange [lindex $events $place]]
}

# The place in "events" of an event that is given by number, by offset or by how it starts.
# It is negative for an event that would be kept if it were known.
proc ::tcl::HistLocate {event} {
    variable history::events
    variable history::current
    variable history::kept
    set last [expr {[llength $events] - 1}]
    if {![string is integer -strict $event]} {
        for {set place [expr {$last - 1}]} {$place >= 0} {incr place -1} {
            set text [lindex $events $place]
            if {[string first $event $text] == 0 || [string match $event $text]} {
                return $place
            }
        }
        return -code error "no event matches \"$event\""
    }
    set place [expr {$last + ($event > 0 ? $event - $current : $event)}]
    if {$place < 0 && $last - $place >= $kept} {
        return -code error "event \"$event\" is too far in the past"
    }
    if {$place > $last} {
        return -code error "event \"$event\" hasn't occured yet"
    }
    return $place
}

# The number of an event that is given by number, by offset or by how it starts.
proc ::tcl::HistIndex {event} {
    expr {$history::current - [llength $history::events] + 1 + [HistLocate $event]}
}

# A procedure in front of the ensemble, because "history" alone means "history info".
proc ::history {args} {
    if {![llength $args]} {
        set args info
    }
    namespace eval ::tcl [list RunForCaller history {*}$args]
}
