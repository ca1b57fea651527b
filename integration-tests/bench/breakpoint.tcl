# What a breakpoint that is never hit costs, in instructions: TCLAVE breakpoint.tcl ?FILE ...?
#
# It needs valgrind. The breakpoint is in the workload's own file, in a procedure that is never called.
# The debugger's start-up is measured on an empty workload, and the last column leaves it out.

set workloads $argv
if {[llength $workloads] == 0} {
    set workloads [lsort [glob -directory [file dirname [info script]] language/*.tcl]]
}

proc instructions {input args} {
    set report [exec valgrind --tool=cachegrind --cache-sim=no --cachegrind-out-file=/dev/null \
        [info nameofexecutable] {*}$args << $input 2>@1]
    if {$input ne "" && ![string match "*exited normally*" $report]} { error "the workload has failed:\n$report" }
    regexp {I\s+refs:\s+([\d,]+)} $report -> count
    string map {, {}} $count
}

# The instructions of a plain run and of a debugged one.
proc both {text} {
    append text "\nproc neverCalled {} {\n    puts never\n}"
    set copy [file tempfile script]
    puts $copy $text
    close $copy
    set commands "break $script:[expr {[llength [split $text \n]] - 1}]\nrun\nquit\n"
    set counts [list [instructions {} $script] [instructions $commands debug $script]]
    file delete $script
    return $counts
}

lassign [both {}] plain debugged
set startUp [expr {$debugged - $plain}]
puts [format "the debugger starts in %.1f million instructions" [expr {$startUp / 1e6}]]
puts [format "%-14s %9s %9s %9s" workload millions "in all" running]
foreach workload $workloads {
    set original [open $workload]
    lassign [both [read $original]] plain debugged
    close $original
    puts [format "%-14s %9.0f %9.3f %9.3f" [file rootname [file tail $workload]] [expr {$plain / 1e6}] \
        [expr {1.0 * $debugged / $plain}] [expr {1.0 * ($debugged - $startUp) / $plain}]]
}
