# Breakpoints of every kind, by number. Each is a dict with the keys of `defaults`.

namespace eval ::points {
    variable all {}
    variable last 0
    # The breakpoints as the agent last heard of them.
    variable published {}
    # kind       line, procedure, watch or error
    # place      a file, a procedure, a variable, or which errors: all or uncaught
    # line       the line that was asked for, which need not have a statement
    # access     for a watchpoint: read, write or readWrite
    # counts     an operator and a number, which the count of hits must satisfy
    # log        a template for `subst`, which is printed in place of stopping
    # lasting    whether a watchpoint is set again when the program is
    # agent      what the agent has made of a watchpoint, from which it can set it in another run of a replay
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
    set made [engine::ask watch [expr {$last + 1}] $node $name [dict get $point access] [dict get $point condition]]
    add kind watch place $name agent $made {*}$args
}

# Sets a watchpoint again, which is how the agent learns of a new condition.
proc ::points::rewatch {id node} {
    link::send unwatch $id
    try {
        configure $id agent [engine::ask watch $id $node [get $id place] [get $id access] [get $id condition]]
    } on error {} {
        expire $id
    }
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

# The catchpoints that an error hits.
proc ::points::catchers {isCaught} {
    if {$isCaught} { ids kind error enabled 1 place all } else { ids kind error enabled 1 }
}

# The files and lines at which a line breakpoint is. It may be at another line in each file that its name matches.
proc ::points::locations {id} {
    set files [sources::matching [get $id place]]
    if {[llength $files] == 0} { return [list [get $id place] [get $id line]] }
    concat {*}[lmap file $files {
        set line [sources::statementLine $file [get $id line]]
        if {$line eq ""} continue
        list $file $line
    }]
}

# Tells the agent where to stop.
proc ::points::publish {} {
    variable published
    if {!$engine::isDebugging} return
    set sites {}
    foreach id [ids kind line enabled 1] {
        foreach {file line} [locations $id] { lappend sites [list $id $file $line [get $id condition]] }
    }
    foreach id [ids kind procedure enabled 1] { lappend sites [list $id [get $id place] 0 [get $id condition]] }
    # New breakpoints make the program check all its compiled code, so most loads must not send any.
    if {$sites ne $published} { link::send breakpoints [set published $sites] }
    link::send errors [lindex [lsort [lmap id [catchers 0] {get $id place}]] 0]
}

# The same, for an agent that has yet to hear of any.
proc ::points::republish {} {
    variable published {}
    publish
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

# Whether the condition of a catchpoint lets it be hit. The agent tests those of the other kinds.
#
# If the condition fails, the error goes into the stop that is named.
proc ::points::passes {id stopName} {
    variable all
    upvar 1 $stopName stop
    if {![dict exists $all $id] || [get $id kind] ne "error" || [get $id condition] eq ""} { return 1 }
    if {[catch {expr {[dict get [engine::ask expr 0 [get $id condition]] value] ? 1 : 0}} truth]} {
        dict set stop fault $truth
        return 1
    }
    return $truth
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
