# Modules: packages that are single files, named NAME-VERSION.tm.

namespace eval ::tcl::tm {
    # The folders to search, first to last.
    variable paths
    namespace export path
    namespace ensemble create -command path -subcommands {add list remove}
}

proc ::tcl::tm::add {args} {
    variable paths
    set extended $paths
    foreach path $args {
        if {$path in $extended} continue
        foreach other $extended {
            if {[string first $path/ $other] == 0} {
                return -code error "$path is ancestor of existing module path $other."
            }
            if {[string first $other/ $path] == 0} {
                return -code error "$path is subdirectory of existing module path $other."
            }
        }
        set extended [linsert $extended 0 $path]
    }
    set paths $extended
    return
}

proc ::tcl::tm::remove {args} {
    variable paths
    foreach path $args {
        set paths [lsearch -all -inline -exact -not $paths $path]
    }
}

proc ::tcl::tm::list {} {
    variable paths
    return $paths
}

proc ::tcl::tm::roots {paths} {
    foreach root $paths {
        foreach folder {8.6 8.5 8.4 8.3 8.2 8.1 8.0 site-tcl} {
            set path [file join $root tcl8 $folder]
            add [expr {[interp issafe] ? $path : [file normalize $path]}]
        }
    }
}

# Adds the folders of the distribution, and then those that the environment names.
proc ::tcl::tm::Defaults {} {
    global env
    set prefix [file dirname [file dirname [info nameofexecutable]]]
    # Debian keeps the modules that come with Tcl inside its library. A clash with a root is harmless.
    catch {add [file join [info library] tcl8]}
    if {$::tcl_platform(platform) eq "windows"} {
        roots [::list [file dirname [info library]] [file join $prefix lib]]
    } else {
        roots [::list [file dirname [info library]] /usr/lib [file join $prefix lib] /usr/lib/tcltk]
    }
    foreach minor {6 5 4 3 2 1 0} {
        foreach name [::list TCL8.${minor}_TM_PATH TCL8_${minor}_TM_PATH] {
            if {[info exists env($name)]} {
                add {*}[split $env($name) $::tcl_platform(pathSeparator)]
            }
        }
    }
}

# Offers every module in the folder where a package would be. If none will do, asks the next handler.
proc ::tcl::tm::UnknownHandler {original name args} {
    variable paths
    set subfolder [string map {:: /} [namespace qualifiers $name]]
    set qualifier [expr {$subfolder eq "" ? "" : "[namespace qualifiers $name]::"}]
    set isFound 0
    foreach path $paths {
        if {![interp issafe] && ![file isdirectory $path]} continue
        if {[catch {glob -nocomplain -directory [file join $path $subfolder] *.tm} files]} continue
        foreach file $files {
            set label $qualifier[file tail $file]
            if {![regexp {^([_[:alpha:]][:_[:alnum:]]*)-([[:digit:]].*)\.tm$} $label -> module version]
                    || [catch {package vcompare $version 0}]} continue
            # The first folder to have a version wins. A safe interpreter's paths may have been renumbered.
            if {[package ifneeded $module $version] ne "" && ![interp issafe]} continue
            package ifneeded $module $version \
                "[::list package provide $module $version];[::list source -encoding utf-8 $file]"
            if {$module eq $name && (![llength $args] || [package vsatisfies $version {*}$args])} {
                set isFound 1
            }
        }
    }
    if {!$isFound && [llength $original]} {
        uplevel 1 $original [linsert $args 0 $name]
    }
    return
}

if {![info exists ::tcl::tm::paths]} {
    set ::tcl::tm::paths {}
    if {![interp issafe]} ::tcl::tm::Defaults
}
