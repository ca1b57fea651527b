# The same application in Tcl: tclave examples/inspect/main.tcl ?FILE?

set here [file dirname [info script]]
set file [expr {$argc ? [lindex $argv 0] : "$here/../../README.md"}]
set channel [open $file]
fconfigure $channel -encoding utf-8
set text [read $channel]
close $channel

proc say {text} { puts [regsub -all {[[:cntrl:]]} $text \ufffd] }
proc remark {plugin line remark} { say "  line $line: $remark ($plugin)" }
plugin service remark remark

dict for {plugin status} [plugin loadall $here/plugins] {
    if {[lindex $status 0] ne "ok"} { say "$plugin: not loaded: [lindex $status 1]" }
}

dict for {plugin reply} [plugin emit document $text] {
    lassign $reply status value code
    if {$status eq "ok"} {
        say "$plugin: $value"
    } elseif {[string match {TCL LIMIT *} $code]} {
        say "$plugin: ran away and was stopped ($value). The other plugins are unharmed."
    } else {
        say "$plugin: failed: $value"
    }
}
