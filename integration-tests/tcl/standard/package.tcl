# Runs a script in an interpreter that knows of no packages on disk.
proc withoutSearch {script} {
    set child [interp create]
    $child eval {package unknown {}}
    try {$child eval $script} finally {interp delete $child}
}

check "versions compare by field" {lmap {a b} {1.10 1.9  2 2.0.0  3a1 3b1  3b9 3} {package vcompare $a $b}} {1 0 -1 -1}
check "requirements take three forms" {lmap need {1.2 2 1- 1-1.5 1.5-1.5} {package vsatisfies 1.5 $need}} {1 0 1 0 1}
fails "a version is checked" {package vcompare 1..2 1} {expected version number but got "1..2"}
check "require takes the latest stable version" {withoutSearch {
    foreach v {1.0 1.2 1.3b1 2.0} {package ifneeded fruit $v [list package provide fruit $v]}
    list [package versions fruit] [package require fruit 1] [package present fruit] [package provide fruit]
}} {{1.0 1.2 1.3b1 2.0} 1.2 1.2 1.2}
check "prefer latest admits unstable versions for good" {withoutSearch {
    foreach v {1.2 1.3b1} {package ifneeded fruit $v [list package provide fruit $v]}
    list [package prefer latest] [package prefer stable] [package require fruit]
}} {latest latest 1.3b1}
check "forget removes everything" {withoutSearch {
    package provide fruit 1
    set before [expr {"fruit" in [package names]}]
    package forget fruit
    list $before [expr {"fruit" in [package names]}] [package ifneeded fruit 1]
}} {1 0 {}}
check "the unknown handler hears the request" {withoutSearch {
    package unknown {lappend heard}
    catch {package require -exact fruit 2} problem
    list $heard $problem
}} {{fruit 2-2} {can't find package fruit exactly 2}}
fails "a script must provide its version" {withoutSearch {
    package ifneeded fruit 1 {package provide fruit 2}
    package require fruit
}} "attempt to provide package fruit 1 failed: package fruit 2 provided instead"
fails "a circle is noticed" {withoutSearch {
    package ifneeded fruit 1 {package require fruit}
    package require fruit
}} "circular package dependency: attempt to provide fruit 1 requires fruit"
fails "present loads nothing" {package present fruit 1} "package fruit 1 is not present"
fails "a provided version must fit" {package require TclOO 7} {version conflict for package "TclOO": have 1.1.0, need 7}
check "pkgconfig lists its keys" {expr {"threaded" in [tcl::pkgconfig list] && [tcl::pkgconfig get threaded]}} 1
check "a package's script may yield" {withoutSearch {
    package ifneeded fruit 3 {yield waiting; package provide fruit 3}
    list [coroutine loader package require fruit] [loader]
}} {waiting 3}
