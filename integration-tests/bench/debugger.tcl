# What the debugger and the profiler cost: TCLAVE debugger.tcl ?ROUNDS? ?FILE ...?
#
# Each workload runs as a whole process in three ways, turn about, and the median of each ratio counts.
# The debugger has one breakpoint in the workload's file, in a procedure that is never called.

set tclave [info nameofexecutable]
set workloads [lassign $argv rounds]
if {$rounds eq ""} { set rounds 15 }
if {[llength $workloads] == 0} {
    set workloads [lsort [glob -directory [file dirname [info script]] language/*.tcl]]
}

proc milliseconds {args} {
    set start [clock microseconds]
    exec {*}$args > /dev/null
    expr {([clock microseconds] - $start) / 1e3}
}

proc median {numbers} {
    lindex [lsort -real $numbers] [expr {[llength $numbers] / 2}]
}

close [file tempfile graph]
set row "%-14s %9s %9s %9s"
puts [format $row workload "plain ms" debugger profiler]
foreach workload $workloads {
    set original [open $workload]
    set text "[read $original]\nproc neverCalled {} {\n    puts never\n}"
    close $original
    set copy [file tempfile script]
    puts $copy $text
    close $copy
    set commands "break $script:[expr {[llength [split $text \n]] - 1}]\nrun\nquit\n"
    if {![string match "*exited normally*" [exec $tclave debug $script << $commands]]} { error "$workload has failed" }

    lassign {} plain debugged profiled
    for {set round 0} {$round < $rounds} {incr round} {
        set debugging [milliseconds $tclave debug $script << $commands]
        lappend plain [milliseconds $tclave $script]
        lappend debugged [expr {$debugging / [lindex $plain end]}]
        lappend profiled [expr {[milliseconds $tclave profile --svg $graph $script] / [lindex $plain end]}]
    }
    file delete $script
    lappend debugger [median $debugged]
    lappend profiler [median $profiled]
    puts [format "%-14s %9.1f %9.2f %9.2f" [file rootname [file tail $workload]] [median $plain] \
        [lindex $debugger end] [lindex $profiler end]]
}
file delete $graph
puts [format $row "geometric mean" {} {*}[lmap ratios [list $debugger $profiler] {
    format %.2f [expr {[tcl::mathop::* {*}$ratios] ** (1.0 / [llength $ratios])}]
}]]
