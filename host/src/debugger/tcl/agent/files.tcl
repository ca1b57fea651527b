# The files that the program has run.

namespace eval ::files {
    # For each name that frames carry, the path with every link resolved.
    variable known {}
    # Whether a file is in an installed library, for those that have been asked about.
    variable libraries {}
}

proc ::files::resolve {path} {
    # A recording's names are not paths on this machine.
    if {[travel::isReplay]} { return $path }
    # `file normalize` leaves a link at the very end as it is.
    if {[catch {file dirname [file normalize $path/_]} resolved]} { return $path }
    return $resolved
}

# Notes some files, and says whether any is new.
proc ::files::add {args} {
    variable known
    set count [dict size $known]
    foreach file $args {
        if {![dict exists $known $file]} { dict set known $file [resolve $file] }
    }
    expr {[dict size $known] > $count}
}

# Whether a path is in a folder where a new interpreter, such as this one, looks for packages.
proc ::files::isInstalled {path} {
    variable folders
    if {![info exists folders]} {
        set folders [lmap folder [concat $::auto_path [tcl::tm::path list]] {literal [resolve $folder]}]
    }
    foreach folder $folders {
        if {[string match $folder/* $path]} { return 1 }
    }
    return 0
}

proc ::files::all {} {
    variable known
    dict keys $known
}

proc ::files::isLibrary {file} {
    variable libraries
    if {![dict exists $libraries $file]} { dict set libraries $file [isInstalled [resolve $file]] }
    dict get $libraries $file
}

# A pattern that matches only this text.
proc ::files::literal {text} {
    regsub -all {[][*?\\]} $text {\\&}
}

# Patterns for the files that a breakpoint means. A relative name matches the end of any path.
proc ::files::patterns {name} {
    variable known
    if {[file pathtype $name] eq "relative"} { return [list [literal $name] */[literal $name]] }
    set resolved [resolve $name]
    set same [dict keys [dict filter $known value [literal $resolved]]]
    lmap file [lsort -unique [list $name $resolved {*}$same]] {literal $file}
}
