# Tries what auto_index already says, then the built-in library, and only then index files.
global auto_index
if {$namespace eq ""} {
    set namespace [uplevel 1 {::namespace current}]
}
set names [auto_qualify $cmd $namespace]
lappend names $cmd
foreach place {memory library disk} {
    if {$place eq "disk" && !([info exists ::auto_path] && [auto_load_index])} break
    foreach name $names {
        if {$place eq "library"} {
            if {![::tcl::LoadFromLibrary $name]} continue
        } elseif {[info exists auto_index($name)]} {
            namespace eval :: $auto_index($name)
        } else {
            continue
        }
        if {[namespace which -command $name] ne ""} {
            return 1
        }
    }
}
return 0
