# Reads the tclIndex files on auto_path into auto_index. Returns 0 if the path has not changed.
global auto_index auto_path
if {[info exists ::tcl::auto_oldpath] && $::tcl::auto_oldpath eq $auto_path} {
    return 0
}
set ::tcl::auto_oldpath $auto_path

# Earlier folders win, so they are read last.
foreach dir [lreverse $auto_path] {
    # An installed Tcl's own library is written for its C internals. The built-in one replaces it.
    if {[info exists ::tcl_library] && $dir eq $::tcl_library} continue
    if {[interp issafe]} {
        catch {source [file join $dir tclIndex]}
        continue
    }
    set path [file join $dir tclIndex]
    if {![file isfile $path] || ![file readable $path]} continue
    set channel [open $path]
    fconfigure $channel -eofchar \x1a
    set header [gets $channel]
    set entries [read $channel]
    close $channel
    if {$header eq "# Tcl autoload index file, version 2.0"} {
        eval $entries
    } elseif {$header eq "# Tcl autoload index file: each line identifies a Tcl"} {
        foreach line [split $entries \n] {
            if {![string match #* $line] && [llength $line] == 2} {
                set auto_index([lindex $line 0]) [list source [file join $dir [lindex $line 1]]]
            }
        }
    } else {
        error "$path isn't a proper Tcl index file"
    }
}
return 1
