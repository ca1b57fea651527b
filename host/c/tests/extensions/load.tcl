# Loads the sample extension. The argument says what Tclave is running as, if it is.

proc check {script pattern} {
    catch {uplevel 1 $script} result
    if {![string match $pattern $result]} {
        error "$script gave \"$result\", and not \"$pattern\""
    }
}

package ifneeded sample 1.0 {load ./libsample.so}
check {package require sample} 1.0
check {twice 21} 42
check {twice x} {expected integer but got "x"}
check {info loaded {}} {{./libsample.so Sample}}

set sandbox [interp create -safe]
check {load ./libsample.so Sample $sandbox} {can't use package in a safe interpreter: *}
interp alias $sandbox double {} twice
check {$sandbox eval {double 4}} 8

check {unload ./libsample.so; info commands twice} {}
check {load ./libsample.so Absent} {cannot find symbol "Absent_Init"*}

if {$argc == 0} exit
check {load ./libsample.so Unfinished} {*needs Tcl_FSRegister, which Tclave does not implement}
check {load ./libsample.so Prying} {*needs TclAllocateFreeObjects from Tcl's private tables*}
if {$argv eq "binary"} {
    check {load ./liblinked.so Sample} {*linked to another Tcl library*}
} else {
    check {load ./liblinked.so Sample; twice 2} 4
}
