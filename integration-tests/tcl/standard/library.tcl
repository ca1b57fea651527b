# Writes files into a new folder, and runs a script in a new interpreter with that folder in "dir".
proc amongFiles {files script} {
    close [file tempfile dir]
    file delete $dir
    dict for {name text} $files {
        file mkdir [file dirname $dir/$name]
        set channel [open $dir/$name w]
        puts $channel $text
        close $channel
    }
    set child [interp create]
    $child eval [list set dir $dir]
    try {$child eval $script} finally {
        interp delete $child
        file delete -force $dir
    }
}

fails "a missing command is named" {no-such-thing 1} {invalid command name "no-such-thing"} {TCL LOOKUP COMMAND no-such-thing}
check "auto_qualify follows the look-up order" {list [auto_qualify peel ::fruit] [auto_qualify ::a::::b ::c]} {{::fruit::peel peel} ::a::b}
given unix check "auto_execok finds programs" {list [file tail [auto_execok sh]] [auto_execok no-such-thing]} {sh {}}
check "indexed commands load on first use" {
    amongFiles {a.tcl "proc peel {} {return peeled}\nnamespace eval fruit {\nnamespace export *\nproc ripe {} {return yes}\n}"} {
        auto_mkindex $dir
        lappend auto_path $dir
        namespace import fruit::*
        list [ripe] [peel] [auto_reset; info procs peel] [auto_load peel]
    }
} {yes peeled {} 1}
check "an auto-loaded command runs in its caller's frame" {amongFiles {} {
    set auto_index(bump) {proc bump {name} {upvar 1 $name n; incr n; return -code break}}
    apply {{} {while 1 {bump count}; set count}}
}} 1
check "packages are found below auto_path" {amongFiles {fruit/f.tcl {package provide fruit 1.4}} {
    pkg_mkIndex $dir/fruit
    lappend auto_path $dir
    package require fruit
}} 1.4
check "a lazy package loads at its first call" {amongFiles {f.tcl {package provide fruit 1; proc peel {} {return done}}} {
    pkg_mkIndex -lazy $dir
    lappend auto_path $dir
    list [package require fruit] [info procs peel] [peel]
}} {1 {} done}
check "pkg::create writes an ifneeded command" {pkg::create -name fruit -version 1 -source f.tcl} \
    {package ifneeded fruit 1 [list source [file join $dir f.tcl]]}
check "modules are found by name" {amongFiles {fruit/fig-2.1.tm {set loaded yes}} {
    tcl::tm::path add $dir
    list [package require fruit::fig] $loaded [tcl::tm::path remove $dir] [expr {$dir in [tcl::tm::path list]}]
}} {2.1 yes {} 0}
given unix check "a root adds a folder for each version" {amongFiles {} {
    tcl::tm::roots /orchard
    lrange [tcl::tm::path list] 0 1
}} {/orchard/tcl8/site-tcl /orchard/tcl8/8.0}
fails "module folders may not nest" {tcl::tm::path add /orchard /orchard/row} \
    "/orchard/row is subdirectory of existing module path /orchard."
check "tcl_findLibrary sources the first script it finds" {amongFiles {fruit1/start.tcl {set started 1}} {
    lappend auto_path $dir
    tcl_findLibrary fruit 1 1.0 start.tcl FRUIT_LIBRARY home
    list $started [file tail $home]
}} {1 fruit1}
check "parray aligns its lines" {amongFiles {} {
    proc puts {channel line} {lappend ::lines $line}
    array set a {long 1 b 2}
    parray a
    set lines
}} {{a(b)    = 2} {a(long) = 1}}
check "word boundaries are found" {
    lmap finder {tcl_endOfWord tcl_startOfNextWord tcl_startOfPreviousWord tcl_wordBreakAfter tcl_wordBreakBefore} {
        $finder "one two  three" 5
    }
} {7 9 4 7 4}
check "history recalls, changes and repeats events" {amongFiles {} {
    history keep 3
    foreach event {{set a 1} {incr a} {set b 2} current} {history add $event}
    set a 5
    list [history nextid] [history event] [history redo incr] [history change x; history info 1] [history clear; history]
}} {5 {set b 2} 6 {     4  x} {}}
check "history is made of procedures that scripts may call" {
    history clear
    tcl::HistAdd {set a 1}
    tcl::HistAdd {set b 2}
    list [history event 1] [tcl::HistEvent 2] [tcl::HistNextID]
} {{set a 1} {set b 2} 3}
check "zlib has a configuration" {zlib::pkgconfig list} zlibVersion
check "the shell reads its input when the first argument is an option" {
    exec [info nameofexecutable] -x 1 << {puts [list $argv $tcl_rcFileName]}
} {{-x 1} ~/.tclshrc}
check "the shell obeys tcl_interactive" {
    exec [info nameofexecutable] << "set tcl_prompt2 {puts -nonewline >}\nset tcl_interactive 1\nexpr {6 *\n7}\n"
} "1\n% >42\n% "
fails "tcl_interactive stays a boolean" {exec [info nameofexecutable] << {set tcl_interactive maybe}} \
    {can't set "tcl_interactive": variable must have boolean value}
