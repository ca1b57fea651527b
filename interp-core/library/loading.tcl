# Resetting the auto-loader, and finding an extension's scripts.

proc ::auto_reset {} {
    global auto_index
    foreach name [array names auto_index] {
        if {[namespace which -command $name] ne ""} {
            rename $name {}
        }
    }
    unset -nocomplain auto_index ::auto_execs ::tcl::auto_oldpath
    if {![info exists ::auto_path] || ![string is list $::auto_path]} {
        set ::auto_path [list [info library]]
    }
}

proc ::tcl_findLibrary {basename version patch initScript enVarName varName} {
    upvar #0 $varName library
    set folders {}
    if {[info exists library] && $library ne ""} {
        lappend folders $library
    } else {
        if {[info exists ::env($enVarName)]} {
            lappend folders $::env($enVarName)
        }
        catch {lappend folders [::${basename}::pkgconfig get scriptdir,runtime]}
        foreach folder $::auto_path {
            lappend folders [file join $folder $basename$version]
        }
        set prefix [file dirname [file dirname [info nameofexecutable]]]
        set above [file dirname $prefix]
        lappend folders \
            [file join $prefix lib $basename$version] [file join $above lib $basename$version] \
            [file join $prefix library] [file join $above library] \
            [file join $above $basename$patch library] \
            [file join [file dirname $above] $basename$patch library]
    }

    set problems ""
    set tried {}
    foreach folder $folders {
        set script [file join $folder $initScript]
        if {$folder in $tried || !([interp issafe] || [file exists $script])} continue
        lappend tried $folder
        set library $folder
        if {![catch {uplevel #0 [list source $script]} message options]} return
        append problems "$script: $message\n[dict get $options -errorinfo]\n"
    }
    unset -nocomplain library
    error "Can't find a usable $initScript in the following directories: \n    $folders\n\n$problems\n\nThis\
        probably means that $basename wasn't installed properly.\n"
}
