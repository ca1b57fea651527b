# Runs each runaway script in a process of its own, in a sandbox with 32 MiB and 500 ms.
#
#     tclave runaway.tcl ?PATTERN?
#
# It reports how long after the deadline control came back, how long deleting the sandbox took, and
# the most memory that the process held. The aim is 50 ms, and a script is contained if all is over
# in a second and within 128 MiB.

if {[lindex $argv 0] eq "-one"} {
    set script [read [open [lindex $argv 1]]]
    interp create -safe box
    interp limit box memory -value [expr {32 << 20}]
    set end [expr {[clock milliseconds] + 500}]
    interp limit box time -seconds [expr {$end / 1000}] -milliseconds [expr {$end % 1000}]
    set outcome [expr {[catch { box eval $script } - options] ? [dict get $options -errorcode] : "ok"}]
    set back [clock milliseconds]
    interp delete box
    regexp {VmHWM:\s*(\d+)} [read [open /proc/self/status]] - peak
    puts [list [expr {$back - $end}] [expr {[clock milliseconds] - $back}] [expr {$peak / 1024}] [string range $outcome 0 30]]
    exit
}

set files [lsort [glob -directory [file dirname [info script]]/../runaway [lindex [list {*}$argv *] 0].tcl]]
lassign {0 {0 none}} contained worst
foreach file $files {
    set name [file rootname [file tail $file]]
    if {[catch { exec timeout 5 [info nameofexecutable] [info script] -one $file } report]} {
        puts [format "%-26s FAILED %s" $name [string range $report 0 200]]
        continue
    }
    lassign $report overrun deletion peak outcome
    set is_contained [expr {$overrun + $deletion <= 500 && $peak <= 128}]
    incr contained $is_contained
    if {$overrun > [lindex $worst 0]} { set worst [list $overrun $name] }
    puts [format "%-26s %4d ms over %4d ms deleting %4d MiB  %s%s" \
        $name [expr {max($overrun, 0)}] $deletion $peak $outcome [expr {$is_contained ? "" : "  FAILED"}]]
}
puts "$contained of [llength $files] contained; worst overrun [lindex $worst 0] ms ([lindex $worst 1])"
exit [expr {$contained < [llength $files]}]
