# Watchpoints: traces on variables that stop the program when a value is read or changes.

namespace eval ::watchpoints {
    # By id, a dict of `name`, `operations`, `condition`, `origin` and `scopes`. The origin is an interpreter and a
    # namespace, or the signature of a frame. The scopes are the level that the variable has in each interpreter, since
    # a plugin's variable is watched in each version that is loaded.
    variable all {}
    # By id and interpreter, the value that was last seen under each key. A scalar's key is the empty list.
    variable seen {}
}

proc ::watchpoints::ids {} {
    variable all
    dict keys $all
}

# Watches a child of a node. ACCESS is read, write or readWrite. The result is what `restore` needs in another run.
proc ::watchpoints::add {id node child access condition} {
    variable all
    lassign [values::variableOf $node $child] path level name
    set operations [dict get {read {read unset} write {write unset} readWrite {read write unset}} $access]
    if {[string match ::* $name]} { set level :: }
    set origin [expr {[string match ::* $level] ? [list $path $level] : [stack::signature [stack::named $level]]}]
    set point [dict create name $name operations $operations condition $condition origin $origin scopes {}]
    dict set all $id $point
    try {
        trace $id $path $level
    } on error {reason options} {
        dict unset all $id
        return -options $options $reason
    }
    return $point
}

proc ::watchpoints::isLocal {point} {
    expr {[llength [dict get $point origin]] == 3}
}

# Sets the watchpoints of an earlier run of a replay, as soon as their interpreters and frames exist.
proc ::watchpoints::restore {points} {
    variable all
    remove {*}[ids]
    set all $points
    set stacks [lmap suspended [interp suspended main] {interp stack main -thread [dict get $suspended thread]}]
    foreach frame [lreverse [concat [interp stack main] {*}$stacks]] { follow $frame }
    dict for {id point} $points {
        set path [lindex [dict get $point origin] 0]
        if {![isLocal $point] && [interp exists $path]} { traceInNamespace $id $path }
    }
    set procedures [lmap point [dict values $points] {
        if {![isLocal $point]} continue
        files::literal [lindex [dict get $point origin] 2]
    }]
    if {[llength $procedures] == 0} return
    agent::arm watchpoints [list statement [list procs $procedures] enter {apply {args {
        ::watchpoints::follow [stack::top]
    }}}]
}

# Moves the watchpoints on a procedure's variables to a frame, if that may be the one that they were set in.
proc ::watchpoints::follow {frame} {
    variable all
    dict for {id point} $all {
        if {[dict get $point origin] ne [stack::signature $frame]} continue
        untrace $id
        travel::forgetHits $id
        trace $id [dict get $frame interp] [dict get $frame id]
    }
}

# The replay has come to where it is to stop. A watchpoint on a call that has not begun ends.
proc ::watchpoints::settle {} {
    variable all
    agent::arm watchpoints
    dict for {id point} $all {
        set scopes [dict get $point scopes]
        if {[isLocal $point] && ($scopes eq "" || ![stack::exists {*}$scopes])} { expire $id }
    }
}

proc ::watchpoints::traceInNamespace {id path} {
    variable all
    set level [lindex [dict get $all $id origin] 1]
    set qualifiers [namespace qualifiers [regsub {\(.*\)$} [dict get $all $id name] {}]]
    # The program may have yet to make the namespace.
    if {![stack::exists $path ${level}::$qualifiers]} {
        interp uplevel $path -nolimit 0 [list namespace eval ${level}::$qualifiers {}]
    }
    trace $id $path $level
}

proc ::watchpoints::trace {id path level} {
    variable all
    set point [dict get $all $id]
    dict with point {}
    interp trace $path -level $level add variable $name $operations [list ::watchpoints::touch $id $path $operations]
    dict set all $id scopes $path $level
    note $id $path
}

# Takes note of all that the variable holds now.
proc ::watchpoints::note {id path} {
    variable all
    variable seen
    set name [dict get $all $id name]
    set level [dict get $all $id scopes $path]
    dict set seen $id $path {}
    switch -- [interp peek $path $level $name -kind] {
        scalar { dict set seen $id $path {} [interp peek $path $level $name] }
        array { foreach {key value} [interp peek $path $level $name] { dict set seen $id $path [list $key] $value } }
    }
}

proc ::watchpoints::untrace {id} {
    variable all
    set point [dict get $all $id]
    dict with point {}
    dict for {path level} $scopes {
        # The frame or the interpreter may have gone. If the variable has not, `touch` removes the trace.
        catch {interp trace $path -level $level remove variable $name $operations \
            [list ::watchpoints::touch $id $path $operations]}
    }
    dict set all $id scopes {}
}

proc ::watchpoints::remove {args} {
    variable all
    variable seen
    foreach id $args {
        if {![dict exists $all $id]} continue
        untrace $id
        dict unset all $id
        dict unset seen $id
    }
}

# The callback for a new interpreter, which gets the watchpoints of the plugin that it is a new version of.
proc ::watchpoints::renew {details operation} {
    variable all
    set new [dict get $details interp]
    dict for {id point} $all {
        set first [lindex [dict get $point origin] 0]
        set isSame [expr {[travel::isReplay] ? $first eq $new : [pluginOf $first] ne "" && [pluginOf $first] eq [pluginOf $new]}]
        if {$isSame && ![isLocal $point]} { traceInNamespace $id $new }
    }
}

# While two versions of a plugin exist, the second's interpreter has a number after its name.
proc ::watchpoints::pluginOf {path} {
    if {[regexp {^(plugin:.+?)(?::\d+)?$} [lindex $path end] -> plugin]} { lreplace $path end end $plugin }
}

# The level and the name by which to read a variable that has just been reached as NAME and ELEMENT.
proc ::watchpoints::locate {id path name element} {
    variable all
    set level [dict get $all $id scopes $path]
    set watched [dict get $all $id name]
    if {[stack::exists $path $level]} { return [list $level $watched] }
    # The frame in which the user named it had a link to it.
    if {[string match {*(*)} $watched]} { append name ($element) }
    list {} $name
}

proc ::watchpoints::touch {id path operations name element operation} {
    variable all
    variable seen
    if {![dict exists $all $id scopes $path]} {
        foreach traced [list $name ${name}($element)] {
            interp trace $path remove variable $traced $operations [list ::watchpoints::touch $id $path $operations]
        }
        return
    }
    lassign [locate $id $path $name $element] level name
    set kind [interp peek $path $level $name -kind]
    set key {}
    if {$kind eq "array"} { lappend key $element }
    if {$operation eq "unset"} {
        dict unset seen $id $path $key
        if {$kind ne "array" && ![travel::isTravelling]} { expire $id }
        return
    }
    if {$kind eq "array"} { append name ($element) }
    set value {}
    if {[interp peek $path $level $name -kind] eq "scalar"} { set value [interp peek $path $level $name] }
    set report [dict create hits $id]
    if {$operation eq "read"} {
        dict set report read $value
    } else {
        dict set report new $value
        if {[dict exists $seen $id $path $key]} { dict set report old [dict get $seen $id $path $key] }
    }
    if {$kind eq "array"} { dict set report key $element }
    dict set seen $id $path $key $value

    if {$agent::isBusy || [stack::top] eq ""} return
    if {[dict exists $report old] && [dict get $report old] eq $value} return
    if {![agent::passes [dict get $all $id condition] report]} return
    agent::stop $report
    # This trace has not heard of what the user did at the stop.
    if {[dict exists $all $id] && $level ne "" && [stack::exists $path $level]} { note $id $path }
}

proc ::watchpoints::expire {id} {
    remove $id
    link::send expired $id
}
