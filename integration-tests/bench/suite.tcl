# Scores the shell that runs this script on files of Tcl's own test suite, which is no part of this
# project: SHELL suite.tcl FILE.test ?FILE.test ...?
#
# A file's score is the share of the tests that tclsh passes which this shell passes too.

set driver {
    catch {info line relativeerror 1}
    set argv0 [lindex $argv 0]
    set argv {-verbose pass}
    set argc 2
    source $argv0
}

proc passed {shell file} {
    puts [set channel [file tempfile script]] $::driver
    close $channel
    set home [pwd]
    file mkdir $script.folder
    cd $script.folder
    catch {exec $shell $script $file > log 2> /dev/null < /dev/null}
    set log [read [set channel [open log rb]]]
    close $channel
    cd $home
    file delete -force $script $script.folder
    regexp -all -inline -line {^\+{4} .+ PASSED$} $log
}

foreach file $argv {
    set wanted [lsort -unique [passed tclsh [file normalize $file]]]
    set ours [passed [info nameofexecutable] [file normalize $file]]
    set missing [lmap line $wanted { if {$line in $ours} continue; lindex [split $line] 1 }]
    lappend scores [expr {100.0 - 100.0 * [llength $missing] / [llength $wanted]}]
    puts [format "%-20s %5.1f%% of %4d  %s" [file tail $file] [lindex $scores end] [llength $wanted] $missing]
}
puts [format "mean %.1f%%, lowest %.1f%%" [expr {[tcl::mathop::+ {*}$scores] / [llength $scores]}] [tcl::mathfunc::min {*}$scores]]
