# What a child of the Safe Base has in place of the commands that are hidden from it.
#
# The reason for a refusal goes to the log only, since it may hold a real path.

proc ::safe::InstallAliases {child} {
    foreach {name target} {source Source load Load glob Glob encoding Encoding exit Exit} {
        interp alias $child $name {} ::safe::$target $child
    }
    foreach hidden [interp hidden $child] {
        if {$hidden eq "file"} {
            interp expose $child file
        } elseif {![regexp {^tcl:file:(.*)} $hidden -> name]} {
            continue
        } elseif {$name in {dirname extension rootname tail}} {
            interp alias $child ::tcl::file::$name {} ::interp invokehidden $child $hidden
        } else {
            interp alias $child ::tcl::file::$name {} ::safe::Forbidden $child $name
        }
    }
}

proc ::safe::Forbidden {child subcommand args} {
    set message "not allowed to invoke subcommand $subcommand of file"
    Log $child ERROR $message
    return -code error -errorcode {TCL SAFE SUBCOMMAND} $message
}

proc ::safe::Exit {child args} {
    interpDelete $child
}

proc ::safe::Encoding {child args} {
    if {![llength $args]} {
        return -code error -errorcode {TCL WRONGARGS} {wrong # args: should be "encoding option ?arg ...?"}
    }
    set subcommand [tcl::prefix match {convertfrom convertto names system} [lindex $args 0]]
    if {$subcommand eq "system" && [llength $args] > 1} {
        return -code error -errorcode {TCL WRONGARGS} {wrong # args: should be "encoding system"}
    }
    tailcall ::interp invokehidden $child encoding $subcommand {*}[lrange $args 1 end]
}

# The name with a leading token replaced by its folder. Empty if it tries to climb out of one.
proc ::safe::Translate {child name} {
    if {[string match ~* $name] || ".." in [split $name /]} {
        return {}
    }
    if {![regexp {^\$p\(:(0|[1-9][0-9]{0,8}):\)(/.*)?$} $name -> index rest]} {
        return $name
    }
    set folder [lindex [dict get [StateOf $child] -accessPath] $index]
    if {$folder ne ""} {
        return $folder$rest
    }
}

proc ::safe::IsAccessible {child folder} {
    variable children
    expr {$folder ne "" && [dict exists $children $child real [Resolved $folder]]}
}

# The real name of a file that the child may read. Otherwise the caller fails.
proc ::safe::Readable {child name} {
    set path [Translate $child $name]
    set message "permission denied"
    if {$path eq ""} {
        set reason "invalid characters in path $name"
    } elseif {[file isdirectory $path]} {
        set reason "\"$path\": is a directory"
    } elseif {![IsAccessible $child [file dirname $path]]} {
        set reason "\"$path\": not in access_path"
    } elseif {[file readable $path]} {
        return $path
    } else {
        set message [expr {[file exists $path] ? "not readable" : "no such file or directory"}]
        set reason $path:$message
    }
    Log $child ERROR $reason
    return -level 2 -code error $message
}

proc ::safe::Source {child args} {
    if {[llength $args] != 1 && ([llength $args] != 3 || [lindex $args 0] ne "-encoding")} {
        return -code error -errorcode {TCL WRONGARGS} {wrong # args: should be "source ?-encoding E? fileName"}
    }
    set name [lindex $args end]
    # Made beforehand, so that no stack trace quotes the real path.
    set call [list source -alias $name {*}[lrange $args 0 end-1] [Readable $child $name]]
    if {[catch {interp invokehidden $child {*}$call} result options] == 1} {
        Log $child ERROR $result
    }
    dict unset options -errorstack
    dict incr options -level
    return -options $options $result
}

proc ::safe::Load {child file args} {
    if {[llength $args] > 2} {
        return -code error -errorcode {TCL WRONGARGS} {wrong # args: should be "load fileName ?prefix? ?interp?"}
    }
    lassign $args prefix target
    set state [StateOf $child]
    if {$target ne "" && ![dict get $state -nested]} {
        Log $child ERROR "loading to a sub interp (nestedok) disabled (trying to load $prefix to $target)"
        return -code error "permission denied (nested load)"
    }
    if {$file ne ""} {
        set file [Readable $child $file]
    } elseif {![dict get $state -statics]} {
        Log $child ERROR "static packages loading disabled (trying to load $prefix to $target)"
        return -code error "permission denied (static package)"
    }
    if {[catch {interp invokehidden $child load $file {*}$args} result]} {
        Log $child ERROR $result
        return -code error "load of binary library for package $prefix failed"
    }
    return $result
}

proc ::safe::Glob {child args} {
    set flags {}
    set options {}
    set shown {}
    while {[string match -* [lindex $args 0]]} {
        set args [lassign $args option]
        switch -- $option {
            -nocomplain - -join - -tails {lappend flags $option}
            -directory {set args [lassign $args shown]}
            -type - -types {
                set args [lassign $args types]
                set options [list -types $types]
            }
            -- break
            default {return -code error "Safe base rejecting glob option '$option'"}
        }
    }
    if {"-join" in $flags} {
        set args [list [join $args /]]
    }
    if {[catch {Matches $child $shown $options $args} names]} {
        Log $child ERROR $names
        if {"-nocomplain" in $flags} return
        return -code error "permission denied"
    }
    if {![llength $names] && "-nocomplain" ni $flags} {
        return -code error -errorcode {TCL OPERATION GLOB NOMATCH} "no files matched glob pattern \"[join $args]\""
    }
    if {"-tails" in $flags} {
        return $names
    }
    lmap name $names {file join $shown $name}
}

# The names, relative to a folder, that match and lie in the access path.
proc ::safe::Matches {child shown options patterns} {
    set folder [Translate $child $shown]
    if {![IsAccessible $child $folder]} {
        error "\"$folder\": not in access_path"
    }
    set names {}
    foreach pattern $patterns {
        # The search for packages is the one that may range over folders.
        set inner [file dirname $folder/$pattern]
        if {$pattern ne "*/pkgIndex.tcl" && ([Translate $child ./$pattern] eq "" || ![IsAccessible $child $inner])} {
            error "\"$inner\": not in access_path"
        }
        foreach name [glob -nocomplain -directory $folder -tails {*}$options -- $pattern] {
            if {[IsAccessible $child [file dirname $folder/$name]]} {
                lappend names $name
            }
        }
    }
    return $names
}
