# Loads a missing command if it can. At an interactive prompt, also tries programs, history and
# abbreviations.
set name [lindex $args 0]
if {![info exists ::auto_noload]} {
    upvar #0 ::tcl::UnknownPending pending
    if {[info exists pending($name)]} {
        return -code error "self-referential recursion in \"unknown\" for command \"$name\""
    }
    try {
        set pending($name) 1
        set code [catch {auto_load $name [uplevel 1 {::namespace current}]} loaded options]
    } finally {
        unset -nocomplain pending($name)
    }
    if {$code == 1} {
        dict append options -errorinfo "\n    (autoloading \"$name\")"
    }
    if {$code != 0} {
        return -options $options $loaded
    }
    if {$loaded} {
        return [uplevel 1 [list ::tcl::RunForCaller {*}$args]]
    }
}
if {[info level] == 1 && [info exists ::tcl_interactive] && $::tcl_interactive && [info script] eq ""} {
    ::tcl::LoadFromLibrary ::tcl::RunInteractively
    return [uplevel 1 [list ::tcl::RunForCaller ::tcl::RunInteractively {*}$args]]
}
return -code error -errorcode [list TCL LOOKUP COMMAND $name] "invalid command name \"$name\""
