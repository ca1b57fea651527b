# Compares the shell that runs this script with tclsh, jimsh, Lua 5.4 and LuaJIT, and prints the tables of
# docs/performance.md.

set here [file dirname [file normalize [info script]]]
source $here/race.tcl

# A job for each script in a folder. `peers` is a lambda that gives their commands, from the script and its name.
proc jobs {group peers} {
    concat {*}[lmap script [lsort [glob -directory $::here/$group *.tcl]] {
        set name [file rootname [file tail $script]]
        list $name [list [list $script] [apply $peers $script $name]]
    }]
}

table plugins {tclsh {Lua 5.4} LuaJIT} [jobs plugins {{script name} {
    set twin [file rootname $script].lua
    dict create tclsh [list tclsh $script] lua [list lua5.4 $twin] luajit [list luajit $twin]
}}]
foreach group {language host programs} {
    table $group {tclsh jimsh {Lua 5.4}} [jobs $group {{script name} {
        dict create tclsh [list tclsh $script] jimsh [list jimsh $script] lua [list lua5.4 $::here/lua/$name.lua]
    }}]
}

heading Start-up {tclsh jimsh {Lua 5.4}}
lassign [race /dev/null {tclsh {tclsh /dev/null} jimsh {jimsh /dev/null} lua {lua5.4 /dev/null}} 101] time ratios
row "an empty script" [format "%.1f ms" [expr {$time * 1000}]] [dict values $ratios]

puts "\n| Live sandboxes | Resident memory |\n|---|--:|"
foreach {name program count} [list Tclave $shell 5000 Tclave $shell 100000 tclsh tclsh 5000] {
    if {![catch {exec $program $here/footprint.tcl $count} cost]} { puts "| $count on $name | $cost |" }
}

puts "\n[exec $shell $here/scaling.tcl]"
