# Writing pkgIndex.tcl files.

namespace eval ::pkg {}

# The "package ifneeded" command for a package made of these files.
proc ::pkg::create {args} {
    set usage "wrong # args: should be \"::pkg::create -name packageName -version packageVersion\
        ?-load {filename ?{procs}?}? ... ?-source {filename ?{procs}?}? ...\""
    if {[llength $args] < 6} {
        error $usage
    }
    set given {-name {} -version {} -load {} -source {}}
    for {set at 0} {$at < [llength $args]} {incr at 2} {
        lassign [lrange $args $at end] option value
        if {![dict exists $given $option]} {
            error "unknown option \"$option\": should be one of -name, -version, -source, or -load"
        }
        if {$at + 1 == [llength $args]} {
            error "value for \"$option\" missing: should be \"$option value\""
        }
        dict lappend given $option $value
    }
    foreach option {-name -version} {
        if {[lindex [dict get $given $option] end] eq ""} {
            error "value for \"$option\" missing: should be \"$option value\""
        }
    }
    set package [list [lindex [dict get $given -name] end] [lindex [dict get $given -version] end]]

    set steps {}
    set lazy {}
    foreach method {load source} {
        foreach entry [dict get $given -$method] {
            lassign $entry file commands
            if {[llength $commands]} {
                lappend lazy [list $file $method $commands]
            } else {
                lappend steps "\[list $method \[file join \$dir [list $file]\]\]"
            }
        }
    }
    if {[llength $lazy]} {
        lappend steps "\[list tclPkgSetup \$dir $package [list $lazy]\]"
    }
    if {![llength $steps]} {
        error "at least one of -load and -source must be given"
    }
    return "package ifneeded $package [join $steps {\n}]"
}

# Loads a file into a new interpreter. Returns the packages and the public commands that appear.
proc ::pkg::Survey {method path preloaded} {
    set child [interp create]
    try {
        foreach library [expr {$preloaded eq "" ? {} : [info loaded]}] {
            if {[string match -nocase $preloaded [lindex $library 1]]} {
                catch {load {*}$library $child}
            }
        }
        $child eval [list apply {{method path} {
            set inventory {{} {
                set packages [lmap name [package names] {
                    if {[package provide $name] eq ""} continue
                    list $name [package provide $name]
                }]
                set commands [info commands ::*]
                set waiting [namespace children ::]
                while {[llength $waiting]} {
                    set waiting [lassign $waiting namespace]
                    lappend waiting {*}[namespace children $namespace]
                    foreach pattern [namespace eval $namespace {::namespace export}] {
                        lappend commands {*}[info commands ${namespace}::$pattern]
                    }
                }
                list $packages [lmap name [lsort -unique $commands] {
                    if {[namespace origin $name] ne $name} continue
                    lindex [auto_qualify $name ::] 0
                }]
            }}
            # What the file needs from other packages must neither fail nor be taken for its own.
            rename ::package ::tcl::RealPackage
            proc ::package {option args} {
                if {$option ne "require"} {
                    ::tcl::RealPackage $option {*}$args
                }
            }
            proc ::unknown args {}
            proc ::auto_import args {}
            set before [apply $inventory]
            uplevel #0 [list $method $path]
            lmap old $before new [apply $inventory] {
                lmap item $new {if {$item in $old} continue; set item}
            }
        }} $method $path]
    } finally {
        interp delete $child
    }
}

namespace eval ::tcl::Pkg {}

# Whether a file has an extension, by default that of shared libraries. Version numbers may follow it.
proc ::tcl::Pkg::CompareExtension {fileName {ext {}}} {
    if {$ext eq ""} {
        set ext [info sharedlibextension]
    }
    expr {[file extension [regsub {(\.\d+)+$} $fileName {}]] eq $ext}
}

proc ::pkg_mkIndex {args} {
    set usage {"pkg_mkIndex ?-direct? ?-lazy? ?-load pattern? ?-verbose? ?--? dir ?pattern ...?"}
    set isLazy 0
    set isVerbose 0
    set preloaded ""
    while {[string match -* [lindex $args 0]]} {
        set args [lassign $args flag]
        switch -- $flag {
            -direct {set isLazy 0}
            -lazy {set isLazy 1}
            -load {set args [lassign $args preloaded]}
            -verbose {set isVerbose 1}
            -- break
            default {return -code error "unknown flag $flag: should be\n$usage"}
        }
    }
    if {![llength $args]} {
        return -code error "wrong # args: should be\n$usage"
    }
    set patterns [lassign $args dir]
    if {![llength $patterns]} {
        set patterns [list *.tcl *[info sharedlibextension]]
    }

    set parts {}
    foreach file [lsort [glob -directory $dir -tails -types {r f} -- {*}$patterns]] {
        if {$file eq "pkgIndex.tcl"} continue
        set isBinary [::tcl::Pkg::CompareExtension $file]
        set method [expr {$isBinary ? "load" : "source"}]
        if {[catch {::pkg::Survey $method [file join $dir $file] $preloaded} found]} {
            if {$isVerbose} {tclLog "warning: error while indexing $file: $found"}
            continue
        }
        lassign $found packages commands
        if {$isVerbose} {
            tclLog "successful [expr {$isBinary ? "loading" : "sourcing"}] of $file"
            tclLog "packages provided were $packages"
            tclLog "processed $file"
        }
        if {[llength $packages] > 1} {
            tclLog "warning: \"$file\" provides more than one package ($packages)"
        }
        foreach package $packages {
            dict lappend parts $package -$method [list $file [expr {$isLazy ? $commands : {}}]]
        }
    }

    set channel [open [file join $dir pkgIndex.tcl] w]
    puts $channel "# Tcl package index file, version 1.1"
    puts $channel "# Written by pkg_mkIndex. The variable \"dir\" must hold the folder of this file.\n"
    foreach package [lsort [dict keys $parts]] {
        lassign $package name version
        puts $channel [::pkg::create -name $name -version $version {*}[dict get $parts $package]]
    }
    close $channel
}
