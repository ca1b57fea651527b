# Breakpoints of every kind, by number. Each is a dict with the keys of `defaults`.

namespace eval ::points {
    variable all {}
    variable last 0
    # kind       line, procedure, watch or error
    # place      a file, a procedure, a variable, or which errors: all or uncaught
    # access     for a watchpoint: read, write or readWrite
    # counts     an operator and a number, which the count of hits must satisfy
    # log        a template for `subst`, which is printed in place of stopping
    # lasting    whether a watchpoint is set again when the program is
    variable defaults {
        kind line place {} line 0 access write condition {} counts {} log {}
        enabled 1 temporary 0 lasting 0 ignore 0 hits 0
    }
}

proc ::points::add {args} {
    variable all
    variable last
    variable defaults
    dict set all [incr last] [dict merge $defaults $args]
    publish
    return $last
}

# NODE is the scope or the array that has the variable.
proc ::points::watch {node name args} {
    variable last
    variable defaults
    set point [dict merge $defaults $args]
    engine::ask watch [expr {$last + 1}] $node $name [dict get $point access] [dict get $point condition]
    add kind watch place $name {*}$args
}

proc ::points::ids {args} {
    variable all
    dict keys [dict filter $all script {id point} {expr {[dict merge $point $args] eq $point}}]
}

proc ::points::get {id args} {
    variable all
    if {![dict exists $all $id]} { error "No breakpoint number $id." }
    dict get $all $id {*}$args
}

proc ::points::configure {id args} {
    variable all
    dict set all $id [dict merge [get $id] $args]
    publish
}

proc ::points::remove {args} {
    variable all
    foreach id $args {
        if {[get $id kind] eq "watch"} { link::send unwatch $id }
        dict unset all $id
    }
    publish
}

proc ::points::expire {id} {
    if {$id in [ids]} {
        ui::expired $id
        remove $id
    }
}

proc ::points::catchers {} {
    ids kind error enabled 1
}

# Tells the agent where to stop.
proc ::points::publish {} {
    link::send breakpoints [lmap id [concat [ids kind line enabled 1] [ids kind procedure enabled 1]] {
        list $id [get $id place] [get $id line] [get $id condition]
    }]
    link::send errors [lindex [lsort [lmap id [catchers] {get $id place}]] 0]
}

# Sets everything again in a program that has just been launched.
proc ::points::restore {} {
    foreach id [ids] { configure $id hits 0 }
    foreach id [ids kind watch] {
        if {![get $id lasting] || [catch {
            engine::ask watch $id [engine::ask scope 0 global] [get $id place] [get $id access] [get $id condition]
        }]} {
            expire $id
        }
    }
    publish
}

# Counts a hit, and says whether it stops the program. One whose condition has failed always does.
proc ::points::hit {id hasFault} {
    variable all
    if {![dict exists $all $id] || ![get $id enabled]} { return 0 }
    set hits [expr {[get $id hits] + 1}]
    dict set all $id hits $hits
    if {$hasFault} { return 1 }
    if {[get $id ignore] > 0} {
        dict set all $id ignore [expr {[get $id ignore] - 1}]
        return 0
    }
    if {[llength [get $id counts]] > 0} {
        lassign [get $id counts] operator number
        if {$operator eq "%" ? $hits % $number != 0 : ![tcl::mathop::$operator $hits $number]} { return 0 }
    }
    if {[get $id log] eq ""} { return 1 }
    if {[catch {dict get [engine::ask subst 0 [get $id log]] value} text]} { set text "error in log point: $text" }
    ui::log $text
    return 0
}
