# Compares the shell that runs this script with tclsh, jimsh and Lua 5.4, and prints the tables of
# docs/performance.md. A peer that is not installed, or cannot do a job, gets a dash.

set here [file dirname [file normalize [info script]]]
set shell [info nameofexecutable]
set rounds 5

# The seconds that a whole process takes, or nothing if it does not print what it should.
proc seconds {command expected} {
    set start [clock microseconds]
    if {[catch {exec {*}$command} printed] || $printed ne $expected} return
    expr {([clock microseconds] - $start) / 1e6}
}

proc median {numbers} {
    lindex [lsort -real $numbers] [expr {[llength $numbers] / 2}]
}

# Our median time, and for each peer the median of its time over ours, from runs made in turn.
proc race {script peers rounds} {
    set expected [exec $::shell $script]
    set ratios [dict map {name command} $peers {}]
    for {set round 0} {$round < $rounds} {incr round} {
        lappend ours [seconds [list $::shell $script] $expected]
        dict for {name command} $peers {
            set theirs [seconds $command $expected]
            if {$theirs eq ""} { dict unset peers $name } else { dict lappend ratios $name [expr {$theirs / [lindex $ours end]}] }
        }
    }
    list [median $ours] [dict map {name each} $ratios { median $each }]
}

proc row {name time ratios} {
    set cells [lmap ratio $ratios { expr {$ratio eq "" ? "-" : [format %.1fx $ratio]} }]
    puts "| [join [list $name $time {*}$cells] { | }] |"
}

foreach group {language host programs} {
    puts "\n| $group | Tclave | tclsh | jimsh | Lua 5.4 |\n|---|--:|--:|--:|--:|"
    set logarithms {}
    foreach script [lsort [glob -directory $here/$group *.tcl]] {
        set name [file rootname [file tail $script]]
        set peers [dict create tclsh [list tclsh $script] jimsh [list jimsh $script] lua [list lua5.4 $here/lua/$name.lua]]
        lassign [race $script $peers $rounds] time ratios
        row $name [format "%.0f ms" [expr {$time * 1000}]] [dict values $ratios]
        if {[dict get $ratios tclsh] ne ""} { lappend logarithms [expr {log([dict get $ratios tclsh])}] }
    }
    if {$logarithms ne ""} { row "geometric mean" {} [list [expr {exp([tcl::mathop::+ {*}$logarithms] / [llength $logarithms])}] {} {}] }
}

puts "\n| Start-up | Tclave | tclsh | jimsh | Lua 5.4 |\n|---|--:|--:|--:|--:|"
lassign [race /dev/null {tclsh {tclsh /dev/null} jimsh {jimsh /dev/null} lua {lua5.4 /dev/null}} 101] time ratios
row "an empty script" [format "%.1f ms" [expr {$time * 1000}]] [dict values $ratios]

puts "\n| Live sandboxes | Resident memory |\n|---|--:|"
foreach {name program count} [list Tclave $shell 5000 Tclave $shell 100000 tclsh tclsh 5000] {
    if {![catch {exec $program $here/footprint.tcl $count} cost]} { puts "| $count on $name | $cost |" }
}

puts "\n[exec $shell $here/scaling.tcl]"
