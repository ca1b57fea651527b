# Watchpoints: traces on variables that stop the program when a value is read or changes.

namespace eval ::watchpoints {
    # By id, a dict of `name`, `operations`, `condition`, and `scopes`: the level that the variable has in each
    # interpreter. A plugin's variable is watched in each version that is loaded.
    variable all {}
    # By id and interpreter, the value that was last seen under each key. A scalar's key is the empty list.
    variable seen {}
}

proc ::watchpoints::ids {} {
    variable all
    dict keys $all
}

# Watches a child of a node. ACCESS is read, write or readWrite.
proc ::watchpoints::add {id node child access condition} {
    variable all
    lassign [values::variableOf $node $child] path level name
    set operations [dict get {read {read unset} write {write unset} readWrite {read write unset}} $access]
    dict set all $id [dict create name $name operations $operations condition $condition scopes {}]
    try {
        trace $id $path $level
    } on error {reason options} {
        dict unset all $id
        return -options $options $reason
    }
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

proc ::watchpoints::remove {args} {
    variable all
    variable seen
    foreach id $args {
        if {![dict exists $all $id]} continue
        set point [dict get $all $id]
        dict with point {}
        dict for {path level} $scopes {
            # The frame or the interpreter may have gone. If the variable has not, `touch` removes the trace.
            catch {interp trace $path -level $level remove variable $name $operations \
                [list ::watchpoints::touch $id $path $operations]}
        }
        dict unset all $id
        dict unset seen $id
    }
}

# The callback for a new interpreter, which gets the watchpoints of the plugin that it is a new version of.
proc ::watchpoints::renew {details operation} {
    variable all
    set new [dict get $details interp]
    dict for {id point} $all {
        lassign [dict get $point scopes] first level
        set name [dict get $point name]
        if {[string match ::* $name]} { set level :: }
        if {![string match ::* $level] || [pluginOf $first] eq "" || [pluginOf $first] ne [pluginOf $new]} continue
        set namespace $level[namespace qualifiers [regsub {\(.*\)$} $name {}]]
        interp uplevel $new -nolimit 0 [list namespace eval $namespace {}]
        trace $id $new $level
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
    if {![dict exists $all $id]} {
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
        if {$kind ne "array"} { expire $id }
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
