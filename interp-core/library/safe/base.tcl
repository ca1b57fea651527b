# The Safe Base: safe interpreters that can load scripts and packages from chosen folders.
#
# A child knows each folder of its access path only by a token, such as $p(:0:).

namespace eval ::safe {
    namespace export interpCreate interpInit interpConfigure interpDelete \
        interpAddToAccessPath interpFindInAccessPath setLogCmd

    # For each child, a dictionary: its four options, and "real", its folders with links resolved.
    variable children
    variable logCommand
    if {![info exists children]} {
        set children {}
        set logCommand {}
    }
}

proc ::safe::interpCreate {args} {
    set child {}
    if {![string match -* [lindex $args 0]]} {
        set args [lassign $args child]
    }
    set options [ParseOptions ?slave? $args]
    if {$child eq ""} {
        set child [interp create -safe]
    } else {
        CheckName $child
        uplevel #0 [list interp create -safe -- $child]
    }
    Log $child NOTICE Created
    Prepare $child $options
}

proc ::safe::interpInit {args} {
    set child [ChildOf $args]
    if {![interp exists $child]} {
        return -code error "\"$child\" is not an interpreter"
    }
    CheckName $child
    Prepare $child [ParseOptions slave [lrange $args 1 end]]
}

proc ::safe::interpConfigure {args} {
    variable children
    set child [ChildOf $args]
    set state [StateOf $child]
    if {[llength $args] == 1} {
        return [dict remove $state real]
    }
    if {[llength $args] == 2} {
        set option [OptionNamed slave [lindex $args 1]]
        if {![dict exists $state $option]} {
            set plain [expr {$option eq "-noStatics" ? "-statics" : "-nested"}]
            return -code error "ambigous query (get or set $option ?) use $plain instead"
        }
        return [list $option [dict get $state $option]]
    }
    set options [ParseOptions slave [lrange $args 1 end]]
    dict set children $child [dict merge $state $options]
    if {[dict exists $options -accessPath]} {
        SetAccessPath $child [dict get $options -accessPath]
        ForgetOldTokens $child
    }
    return
}

proc ::safe::interpDelete {child} {
    variable children
    Log $child NOTICE "About to delete"
    if {[interp exists $child]} {
        foreach name [interp children $child] {
            if {[dict exists $children [list {*}$child $name]]} {
                interpDelete [list {*}$child $name]
            }
        }
    }
    if {[dict exists $children $child]} {
        set hook [dict get $children $child -deleteHook]
        # The hook may delete the child itself.
        dict set children $child -deleteHook {}
        if {[llength $hook] && [catch {uplevel #0 [list {*}$hook $child]} problem]} {
            Log $child ERROR "Delete hook error ($problem)"
        }
        dict unset children $child
    }
    if {[interp exists $child]} {
        interp delete $child
        Log $child NOTICE Deleted
    }
    return
}

proc ::safe::interpFindInAccessPath {child path} {
    set index [lsearch -exact [dict get [StateOf $child] -accessPath] $path]
    if {$index < 0} {
        return -code error "$path not found in access path"
    }
    Token $index
}

proc ::safe::interpAddToAccessPath {child path} {
    if {$path ni [dict get [StateOf $child] -accessPath]} {
        interp eval $child [list lappend ::auto_path [Admit $child $path]]
    }
    interpFindInAccessPath $child $path
}

proc ::safe::setLogCmd {args} {
    variable logCommand
    if {[llength $args] == 0} {
        return $logCommand
    }
    set logCommand [expr {[llength $args] == 1 ? [lindex $args 0] : $args}]
    return
}

proc ::safe::Log {child level message} {
    variable logCommand
    if {$logCommand ne ""} {
        uplevel #0 [list {*}$logCommand "$level for slave $child : $message"]
    }
}

proc ::safe::StateOf {child} {
    variable children
    if {![dict exists $children $child] || ![interp exists $child]} {
        return -level 2 -code error "\"$child\" is not an interpreter managed by ::safe::"
    }
    dict get $children $child
}

proc ::safe::CheckName {child} {
    if {[regexp {^::|:::|::$} [lindex $child end]]} {
        return -level 2 -code error \
            "interpreter name has excess colons in namespace separators, or leading or trailing ones"
    }
}

proc ::safe::Token {index} {
    return "\$p(:$index:)"
}

proc ::safe::Prepare {child options} {
    variable children
    dict set children $child [dict merge {-accessPath {} -statics 1 -nested 0 -deleteHook {}} $options]
    InstallAliases $child
    interp eval $child {::tcl::InstallLibrary; ::auto_load ::tcl::tm::path}
    SetAccessPath $child [dict get $children $child -accessPath]
    return $child
}

# Adds a folder to the access path, and returns its token.
proc ::safe::Admit {child folder} {
    variable children
    set state [dict get $children $child]
    set index [lsearch -exact [dict get $state -accessPath] $folder]
    if {$index < 0} {
        set index [llength [dict get $state -accessPath]]
        dict lappend state -accessPath $folder
        dict set state real [Resolved $folder] 1
        dict set children $child $state
    }
    Token $index
}

# A folder's name with every link resolved, including one at its end.
proc ::safe::Resolved {folder} {
    file dirname [file normalize [file join $folder _]]
}

proc ::safe::Subfolders {folder} {
    if {[catch {glob -nocomplain -directory $folder -types d *} found]} {
        return {}
    }
    lsort $found
}

# The index of a collection such as tcllib adds its own folder to auto_path, but only once it is read.
proc ::safe::ReadIndexes {} {
    variable hasReadIndexes
    if {![info exists hasReadIndexes]} {
        set hasReadIndexes 1
        ::tclPkgUnknown {}
    }
}

# Replaces the access path. An empty one stands for wherever the parent looks for packages.
proc ::safe::SetAccessPath {child folders} {
    variable children
    if {![llength $folders]} {
        ReadIndexes
        foreach folder [list [info library] {*}$::auto_path] {
            lappend folders $folder {*}[Subfolders $folder]
        }
    }
    set state [dict get $children $child]
    Log $child NOTICE "Setting accessPath=($folders) staticsok=[dict get $state -statics]\
        nestedok=[dict get $state -nested] deletehook=([dict get $state -deleteHook])"
    dict set children $child [dict replace $state -accessPath {} real {}]
    set tokens {}
    foreach folder $folders {
        dict set tokens [Admit $child $folder] 1
    }

    # A module with a qualified name lies in a folder below its root.
    set roots [::tcl::tm::path list]
    set moduleTokens [lmap root $roots {Admit $child $root}]
    for {set next 0} {$next < [llength $roots]} {incr next} {
        foreach folder [Subfolders [lindex $roots $next]] {
            if {![dict exists $children $child real [Resolved $folder]]} {
                Admit $child $folder
                lappend roots $folder
            }
        }
    }
    interp eval $child [list apply {{folders modules} {
        set ::auto_path $folders
        set ::tcl_library [lindex $folders 0]
        set ::tcl::tm::paths $modules
    }} [dict keys $tokens] $moduleTokens]
    Log $child NOTICE "auto_path in $child has been set to {[dict keys $tokens]}"
}

# What a child has indexed names its folders by tokens, which may now mean other folders.
proc ::safe::ForgetOldTokens {child} {
    set forget {{} {
        auto_reset
        foreach name [package names] {
            if {[package provide $name] eq ""} {
                package forget $name
            }
        }
    }}
    if {[catch {interp eval $child [list apply $forget]} problem]} {
        Log $child ERROR "auto_reset failed: $problem"
    }
}
