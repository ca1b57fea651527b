# The options of the Safe Base's commands.

namespace eval ::safe {
    # Each option's type, default and purpose.
    variable Options {
        -accessPath   {list     {}    {access path for the slave}}
        -noStatics    {boolflag false {prevent loading of statically linked pkgs}}
        -statics      {boolean  true  {loading of statically linked pkgs}}
        -nestedLoadOk {boolflag false {allow nested loading}}
        -nested       {boolean  false {nested loading}}
        -deleteHook   {script   {}    {delete hook}}
    }
}

# The first argument of a command that must name a child.
proc ::safe::ChildOf {arguments} {
    set child [lindex $arguments 0]
    set row "    slave name () name of the slave"
    if {![llength $arguments]} {
        return -level 2 -code error "no value given for parameter \"slave\" (use -help for full usage) :\n$row"
    } elseif {$child eq "-help"} {
        return -level 2 -code error [Usage slave]
    } elseif {[string match -* $child]} {
        return -level 2 -code error "bad value \"$child\" for parameter\n$row"
    }
    return $child
}

proc ::safe::Usage {childLabel} {
    variable Options
    set layout "\n    %-13s %-8s %-7s %s"
    set text "Usage information:"
    append text [format $layout Var/FlagName Type Value Help] [format $layout ------------ ---- ----- ----]
    append text [format $layout (-help {} {} {gives this help)}]
    set remark [expr {$childLabel eq "slave" ? "" : " (optional)"}]
    append text [format $layout $childLabel name () "name of the slave$remark"]
    dict for {name details} $Options {
        lassign $details type default purpose
        append text [format $layout $name $type ($default) $purpose]
    }
    return $text
}

# The full name of an option, which may be abbreviated and in any case.
proc ::safe::OptionNamed {childLabel word} {
    variable Options
    set found {}
    foreach name [dict keys $Options] {
        if {[string equal -nocase $word $name]} {
            return $name
        } elseif {[string equal -nocase -length [string length $word] $word $name]} {
            lappend found $name
        }
    }
    if {[llength $found] == 1} {
        return [lindex $found 0]
    } elseif {$word eq "-help"} {
        return -code error [Usage $childLabel]
    }
    set fault [expr {[llength $found] ? "ambigous option" : "bad flag"}]
    return -code error "$fault \"$word\", must be one of [join [dict keys $Options] {, }]"
}

# A dictionary of the options given, with each flag turned into the option that it abbreviates.
proc ::safe::ParseOptions {childLabel words} {
    variable Options
    set given {}
    while {[llength $words]} {
        set words [lassign $words word]
        set name [OptionNamed $childLabel $word]
        set type [lindex [dict get $Options $name] 0]
        set value 1
        if {$type ne "boolflag"} {
            if {![llength $words]} {
                return -code error "no value given for parameter \"$name\" (use -help for full usage)"
            }
            set words [lassign $words value]
        }
        if {$type eq "boolean"} {
            set value [expr {bool($value)}]
        }
        dict set given $name $value
    }
    foreach {flag option meaning} {-noStatics -statics 0 -nestedLoadOk -nested 1} {
        if {![dict exists $given $flag]} continue
        if {[dict exists $given $option] && [dict get $given $option] != $meaning} {
            return -code error "conflicting values given for $option and $flag"
        }
        dict unset given $flag
        dict set given $option $meaning
    }
    return $given
}
