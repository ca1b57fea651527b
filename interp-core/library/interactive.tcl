# What "unknown" does for a command that was typed at a prompt.

proc ::tcl::RunInteractively {name args} {
    if {![info exists ::auto_noexec] && [set program [auto_execok $name]] ne ""} {
        return [exec <@stdin >&@stdout {*}$program {*}$args]
    }

    if {$name eq "!!"} {
        set script [history event]
    } elseif {[regexp {^!(.+)$} $name -> event]} {
        set script [history event $event]
    } elseif {[regexp {^\^([^^]*)\^([^^]*)\^?$} $name -> old new]} {
        set script [regsub -all -- $old [history event] $new]
    }
    if {[info exists script]} {
        tclLog $script
        history change $script
        tailcall ::eval $script
    }

    set meanings [lmap command [info commands] {
        if {$name eq "" || [string first $name $command] != 0} continue
        set command
    }]
    if {[llength $meanings] == 1} {
        tailcall {*}$meanings {*}$args
    }
    if {[llength $meanings] > 1} {
        return -code error "ambiguous command name \"$name\": [lsort $meanings]"
    }
    return -code error -errorcode [list TCL LOOKUP COMMAND $name] "invalid command name \"$name\""
}
