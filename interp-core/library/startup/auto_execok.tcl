# The words that run a program with exec, or nothing if there is no such program.
global auto_execs env
if {[info exists auto_execs($name)]} {
    return $auto_execs($name)
}
set isBare [expr {[llength [file split $name]] == 1}]
set folders {}
set extensions {{}}
if {$::tcl_platform(platform) eq "windows"} {
    set shell [expr {[info exists env(COMSPEC)] ? $env(COMSPEC) : "cmd.exe"}]
    set builtIn {
        assoc call cd cls color copy date del dir echo erase exit ftype for if md mkdir mklink move
        path pause prompt rd ren rename rmdir set start time title type ver vol
    }
    if {[string tolower $name] in $builtIn} {
        return [set auto_execs($name) [list [file nativename $shell] /c $name]]
    }
    lappend extensions .com .exe .bat .cmd
    lappend folders [file dirname [info nameofexecutable]] .
    if {[info exists env(SystemRoot)]} {
        lappend folders $env(SystemRoot)/system32 $env(SystemRoot)
    }
}
if {[info exists env(PATH)]} {
    lappend folders {*}[split $env(PATH) $::tcl_platform(pathSeparator)]
}
foreach extension $extensions {
    foreach folder [expr {$isBare ? $folders : "."}] {
        set path $name$extension
        if {$isBare} { set path [file join [expr {$folder eq "" ? "." : $folder}] $path] }
        if {[file isfile $path] && [file executable $path]} {
            return [set auto_execs($name) [list $path]]
        }
    }
}
return [set auto_execs($name) {}]
