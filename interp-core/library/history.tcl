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
        add Add change Change clear Clear event Event info Info keep Keep nextid NextId redo Redo
    }

    proc Add {event {exec {}}} {
        variable events
        variable current
        variable kept
        if {$exec ne "" && [string first $exec exec] != 0} {
            return -code error "bad argument \"$exec\": should be \"exec\""
        }
        if {[string trim $event] eq ""} return
        incr current
        lappend events $event
        Keep $kept
        if {$exec ne ""} {
            uplevel #0 $event
        }
    }

    proc Change {newValue {event 0}} {
        variable events
        set place [Locate $event]
        if {$place >= 0} {
            lset events $place $newValue
        }
        return $newValue
    }

    proc Clear {} {
        variable events {}
        variable current 0
        return
    }

    proc Event {{event -1}} {
        variable events
        lindex $events [Locate $event]
    }

    proc Info {{count {}}} {
        variable events
        variable current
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

    proc Keep {{count {}}} {
        variable events
        variable kept
        if {[llength [info level 0]] == 1} {
            return $kept
        }
        if {![string is integer -strict $count] || $count < 0} {
            return -code error "illegal keep count \"$count\""
        }
        set events [lrange $events [expr {[llength $events] - $count}] end]
        set kept $count
    }

    proc NextId {} {
        variable current
        expr {$current + 1}
    }

    proc Redo {{event -1}} {
        variable events
        set place [Locate $event]
        if {$place == [llength $events] - 1} {
            return -code error "cannot redo the current event"
        }
        uplevel #0 [Change [lindex $events $place]]
    }

    # The place in "events" of an event that is given by number, by offset or by how it starts.
    # It is negative for an event that would be kept if it were known.
    proc Locate {event} {
        variable events
        variable current
        variable kept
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
}

# A procedure in front of the ensemble, because "history" alone means "history info".
proc ::history {args} {
    if {![llength $args]} {
        set args info
    }
    namespace eval ::tcl [list RunForCaller history {*}$args]
}
