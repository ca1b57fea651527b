# The words that run a program with exec, or nothing if there is no such program.
global auto_execs env
if {[info exists auto_execs($name)]} {
    return $auto_execs($name)
}
set candidates [list $name]
if {[llength [file split $name]] == 1} {
    set candidates {}
    if {[info exists env(PATH)]} {
        foreach folder [split $env(PATH) :] {
            lappend candidates [file join [expr {$folder eq "" ? "." : $folder}] $name]
        }
    }
}
foreach path $candidates {
    if {[file isfile $path] && [file executable $path]} {
        return [set auto_execs($name) [list $path]]
    }
}
return [set auto_execs($name) {}]
