# Runs the debugger's agent, from the folder that is named, in this ordinary interpreter. Procedures stand in for its link.

namespace eval ::link {
    variable inbox {attached {breakpoints {{1 evasive/main.tcl 14 {$amount > 0}}}}}
    variable plan {{{stack} {read 0 amount} {resume next 0}} {} {{stack} {resume continue 0}}}
    variable stop {}
}

proc ::link::poll {} {
    variable inbox
    set inbox [lassign $inbox message]
    return $message
}

proc ::link::receive {} { poll }
proc ::link::claim {} {}
proc ::link::release {} {}

proc ::link::send {kind {detail {}}} {
    variable inbox
    variable plan
    variable stop
    switch -- $kind {
        loaded { lappend inbox loaded }
        stopped {
            set stop $detail
            set plan [lassign $plan messages]
            lappend inbox {*}[expr {$messages eq "" ? [list {resume next 0}] : $messages}]
        }
        answer {
            if {[dict exists $detail value]} { return [puts "amount is [dict get $detail value]"] }
            set frame [lindex $detail 0]
            dict with frame {}
            puts "stopped at [file tail $file]:$line in $name for $stop"
        }
        failure { error $detail }
    }
}

interp create main
foreach file [lsort [glob -directory [lindex $argv 0] *.tcl]] { source $file }
interp interrupt main
main eval {source evasive.tcl}
