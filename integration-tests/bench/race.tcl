# Times whole processes of the running shell and of its peers, in turn. A peer that cannot do a job gets a dash.

set shell [info nameofexecutable]

# What a command prints, as far as that must be the same on every shell.
proc output {command} {
    exec {*}$command
}

# The seconds that a whole process takes, or nothing if it does not print what it should.
proc seconds {command expected} {
    set start [clock microseconds]
    if {[catch {output $command} printed] || $printed ne $expected} return
    expr {([clock microseconds] - $start) / 1e6}
}

proc median {numbers} {
    lindex [lsort -real $numbers] [expr {[llength $numbers] / 2}]
}

# Our median time with these arguments, and for each peer's command the median of its time over ours.
proc race {words peers rounds} {
    set own [list $::shell {*}$words]
    set expected [output $own]
    set ratios [dict map {name command} $peers {}]
    for {set round 0} {$round < $rounds} {incr round} {
        lappend ours [seconds $own $expected]
        dict for {name command} $peers {
            set theirs [seconds $command $expected]
            if {$theirs eq ""} { dict unset peers $name } else { dict lappend ratios $name [expr {$theirs / [lindex $ours end]}] }
        }
    }
    list [median $ours] [dict map {name each} $ratios { median $each }]
}

proc row {name time ratios} {
    set cells [lmap ratio $ratios { expr {$ratio eq "" ? "-" : [format [expr {$ratio < 2 ? "%.2fx" : "%.1fx"}] $ratio]} }]
    puts "| [join [list $name $time {*}$cells] { | }] |"
}

proc heading {title columns} {
    puts "\n| $title | Tclave | [join $columns { | }] |\n|---|[string repeat --:| [expr {[llength $columns] + 1}]]"
}

# Prints a row for each job, which is a name and then the `words` and `peers` of a race, and the means of whole columns.
proc table {title columns jobs} {
    heading $title $columns
    dict for {name job} $jobs {
        lassign [race {*}$job 5] time ratios
        row $name [format "%.0f ms" [expr {$time * 1000}]] [dict values $ratios]
        dict for {peer ratio} $ratios { dict lappend byPeer $peer $ratio }
    }
    row "geometric mean" {} [lmap ratios [dict values $byPeer] {
        expr {"" in $ratios ? "" : [tcl::mathop::* {*}$ratios] ** (1.0 / [llength $ratios])}
    }]
}
