# Finding packages through pkgIndex.tcl files.

# Reads the indexes in and just below each folder of auto_path, and in any that they add to it.
proc ::tclPkgUnknown {name args} {
    global auto_path
    if {![info exists auto_path]} return
    set searched {}
    set indexed {}
    # Earlier folders win, so they are read last.
    set waiting $auto_path
    while {[llength $waiting]} {
        set folder [lindex $waiting end]
        set waiting [lrange $waiting 0 end-1]
        if {[dict exists $searched $folder]} continue
        dict set searched $folder 1

        if {[catch {glob -nocomplain -directory $folder -join * pkgIndex.tcl} indexes]} {
            set indexes {}
        }
        set own [file join $folder pkgIndex.tcl]
        if {[interp issafe] || [file exists $own]} {
            lappend indexes $own
        }
        set before $auto_path
        foreach index $indexes {
            if {![dict exists $indexed $index] && [::tcl::ReadPackageIndex $index $name]} {
                dict set indexed $index 1
            }
        }
        foreach folder $auto_path {
            if {$folder ni $before} {
                lappend waiting $folder
            }
        }
    }
}

# Evaluates one index, with its folder in "dir". A faulty one is reported, and hides no others.
proc ::tcl::ReadPackageIndex {file name} {
    # Indexes expect a procedure's frame in the global namespace.
    set reader {{dir file name} {global auto_path env; source $file}}
    if {![catch {apply $reader [file dirname $file] $file $name} problem details]} {
        return 1
    }
    set isUnreadable [string match {POSIX EACCES *} [dict get $details -errorcode]]
    if {!$isUnreadable && !([interp issafe] && [string match {*no such file*} $problem])} {
        tclLog "error reading package index file $file: $problem"
    }
    return 0
}

# Provides a package whose files are loaded when one of their commands is first called.
proc ::tclPkgSetup {dir pkg version files} {
    package provide $pkg $version
    foreach entry $files {
        lassign $entry file method commands
        set script [list source [file join $dir $file]]
        if {$method eq "load"} {
            set script [list load [file join $dir $file] $pkg]
        }
        foreach command $commands {
            set ::auto_index($command) $script
        }
    }
}
