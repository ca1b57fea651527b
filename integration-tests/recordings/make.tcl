# Writes NAME.rec, a recording with every kind of record, and NAME.txt, the results of its calls.
#
#     tclave make.tcl version-2
#
# Make a new pair when the format gets a new version, and never replace an old one.

lassign $argv name
cd [file dirname [info script]]

plugin service ask {apply {{plugin word} {
    if {$word eq "fail"} { throw {SAMPLE REFUSED} "no answer" }
    tcl::json::parse {["007", 7, 1.5, true, null, [], {"a": 12345678901234567890123}]}
}}}
plugin service counter {apply {{plugin} { plugin handle create $plugin {string cat} {length} }}}
plugin load sample -record $name.rec -mount {/data data} \
    -time 200ms -commands 500 -memory 1MiB -failures 0

set results [open $name.txt w]
proc note {script} {
    if {[catch {uplevel 1 $script} result]} { set result "error: $result" }
    puts $::results $result
}

foreach script {
    {list [tclave::config code] [expr {rand()}] [clock format [clock seconds]] [time {}]}
    {list [tcl::json::print [ask data]] [catch {ask fail} message] $message $errorCode}
    {set h [counter]; list [$h length] [$h release] [encoding system] [catch {package require none}]}
    {set f [open /data/given.txt]; list [gets $f] [close $f] [glob /data/*] [file exists /none]}
    {while 1 { incr n }}
    {after 10000}
    {set s x; while 1 { append s $s }}
    {list $n [string length $s] [unset s]}
    {interp create c
     interp limit c commands -value 10 -command {incr ::raised}
     list [catch {c eval {while 1 {incr i}}}] $raised [interp limit c memory -used]}
} {
    note {plugin call sample run $script}
}

update
set first [plugin start sample run {after 1 {set a 1}; vwait a; vwait b; set failure}]
set second [plugin start sample run {after 10; update; set b 2}]
note {plugin await $second}
note {plugin await $first}
set third [plugin start sample run {try { vwait never } finally { while 1 { after 1 } }}]
update
plugin cancel $third
note {plugin await $third}
plugin unload sample
close $results
