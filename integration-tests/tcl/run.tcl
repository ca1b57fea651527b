# Runs files of checks, on Tclave or on tclsh: SHELL run.tcl FILE ?FILE ...?
#
# Each check runs as the body of an anonymous procedure, so its variables are its own.

namespace eval ::harness {
    variable passed 0
    variable failed 0

    proc has {feature} {
        switch $feature {
            unix - windows { expr {$::tcl_platform(platform) eq $feature} }
            links {
                # On Windows they take a privilege, and wine only pretends to make them.
                has unix
            }
            spawning {
                # Under qemu a program cannot start itself, nor learn that another has failed to start.
                expr {![info exists ::env(TCLAVE_TEST_EMULATOR)]}
            }
            default { error "unknown feature \"$feature\"" }
        }
    }

    proc record {name actual expected} {
        variable passed
        variable failed
        if {$actual eq $expected} {
            incr passed
            return
        }
        incr failed
        puts "FAILED [file tail [info script]]: $name\n  expected: $expected\n  actual:   $actual"
    }
}

# The script must succeed with this result.
proc check {name script expected} {
    set code [catch {apply [list {} $script]} result]
    harness::record $name [list $code $result] [list 0 $expected]
}

# The script must fail with this message and, if one is given, this errorCode.
proc fails {name script message {errorCode {}}} {
    set code [catch {apply [list {} $script]} result options]
    set actual [list $code $result]
    set expected [list 1 $message]
    if {$code == 1 && $errorCode ne ""} {
        lappend actual [dict get $options -errorcode]
        lappend expected $errorCode
    }
    harness::record $name $actual $expected
}

# Runs a script inside an empty folder.
proc inFolder {script} {
    close [file tempfile folder]
    file delete $folder
    file mkdir $folder
    set home [pwd]
    cd $folder
    try {uplevel 1 $script} finally {cd $home; file delete -force $folder}
}

# Runs a check only on a system that has a feature: unix, windows, links or spawning.
proc given {feature args} {
    if {[harness::has $feature]} { uplevel 1 $args }
}

foreach file $argv {
    source -encoding utf-8 $file
}
puts "$harness::passed passed, $harness::failed failed"
exit [expr {$harness::failed > 0 || $harness::passed == 0}]
