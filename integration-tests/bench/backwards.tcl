# How long it takes to go backwards in a replay: TCLAVE backwards.tcl ?MILLIONS?
#
# It records a plugin that runs that many million statements, a fifth of them calls, and debugs the replay.

set millions [lindex [list {*}$argv 10] 0]
close [file tempfile folder]
file delete $folder
file mkdir $folder

proc save {path text} {
    set file [open $path w]
    puts $file $text
    close $file
}

save $folder/plugin.toml "name = 'long'\nversion = '1.0.0'\nexports = \['main'\]"
save $folder/main.tcl {proc mix {sum i} {
    return [expr {($sum * 31 + $i) % 1000003}]
}
proc work {turns} {
    set sum 0
    for {set i 0} {$i < $turns} {incr i} {
        set sum [mix $sum $i]
        set last($sum) $i
        unset last($sum)
    }
    return $sum
}
proc main {turns} {
    set ::early 1
    set sum [work $turns]
    incr sum
    return $sum
}}
plugin load $folder -time 600s -record $folder/recording
plugin call long main [expr {$millions * 200000}]
plugin unload long

set debugger [open |[list [info nameofexecutable] debug --replay $folder/recording] r+]
fconfigure $debugger -buffering line

# Gives a command, and waits for the next prompt.
proc say {command} {
    if {$command ne ""} { puts $::debugger $command }
    set output {}
    while {![string match "*(tclave) " $output] && ![eof $::debugger]} { append output [read $::debugger 1] }
    return $output
}

proc measure {label command line} {
    set start [clock microseconds]
    set output [say $command]
    if {![string match "*main.tcl:$line *" $output]} { error "$command has not stopped at line $line:\n$output" }
    puts [format "%-52s %6.0f ms" $label [expr {([clock microseconds] - $start) / 1e3}]]
}

say {}
say "tbreak 17"
measure "continue, over $millions million statements" continue 17
measure "reverse-step" reverse-step 16
measure "reverse-step, into a call" reverse-step 11
measure "reverse-finish, over all those statements" reverse-finish 15
say "tbreak 17"
say continue
say "break 14"
measure "reverse-continue, over all those statements" reverse-continue 14
close $debugger
file delete -force $folder
