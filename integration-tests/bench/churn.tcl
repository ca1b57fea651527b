# Creates, uses and deletes sandboxes, and reports resident memory as it goes. That should stay flat.
#
#     tclave churn.tcl ?COUNT?

set count [lindex [list {*}$argv 100000] 0]
set script [read [open [file dirname [info script]]/../sandbox/mixed.tcl]]
for {set made 1} {$made <= $count} {incr made} {
    interp create -safe box
    interp limit box memory -value [expr {$made % 10 ? 2000 + $made % 30000 : 1 << 20}]
    catch { box eval $script }
    interp delete box
    if {$made % max($count / 5, 1) == 0} {
        set status [open /proc/self/status]
        regexp {VmRSS:\s*(\d+)} [read $status] - resident
        close $status
        puts "$made sandboxes: $resident KiB"
    }
}
