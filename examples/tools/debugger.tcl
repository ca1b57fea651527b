# A small debugger for an application's script and its plugins. It stops at the first statement.
#
#   tclave examples/tools/debugger.tcl SCRIPT ?ARG ...?
#
# Commands: step, next, continue, break FILE LINE, watch NAME, print NAME, eval SCRIPT, where, quit.

if {$argc == 0} {
    puts stderr "usage: tclave $argv0 SCRIPT ?ARG ...?"
    exit 2
}

# The filter of the trace that ends the step in progress, if there is one.
set stepping {}
set isStopped 0

# A plugin's text must not reach the terminal as it is.
proc say {text} {
    puts [regsub -all {[[:cntrl:]]} $text ?]
}

proc describe {frame} {
    dict with frame {}
    return "[expr {$proc eq "" ? "top level" : $proc}] at [file tail $file]:$line in $interp"
}

proc stepTo {filter} {
    if {$::stepping ne ""} { interp trace app remove statement $::stepping enter stop }
    if {$filter ne ""} { interp trace app add statement $filter enter stop }
    set ::stepping $filter
}

proc changed {path name element operation} {
    if {$element ne ""} { append name ($element) }
    say "$name = [interp peek $path {} $name]"
    stop
}

# The callback of every trace. The program's deadlines stand still until it returns.
proc stop {args} {
    if {$::isStopped} return
    set ::isStopped 1
    stepTo {}
    set frames [interp stack app]
    say [describe [lindex $frames 0]]
    while 1 {
        puts -nonewline "> "
        flush stdout
        if {[gets stdin line] < 0} exit
        if {[catch {obey $frames $line} goesOn]} { say $goesOn } elseif {$goesOn} break
    }
    set ::isStopped 0
}

# Carries out a command, and says whether the program is to go on.
proc obey {frames line} {
    regexp {^\s*(\S*)\s*(.*)$} $line -> command rest
    set id [dict get [lindex $frames 0] id]
    set path [dict get [lindex $frames 0] interp]
    switch -- $command {
        step { stepTo {files *} }
        next { stepTo [list files * frames [lmap frame $frames {dict get $frame id}]] }
        break { interp trace app add statement [list files */[lindex $rest 0] lines [lindex $rest 1]] enter stop }
        watch { interp trace app -level $id add variable $rest write [list changed $path] }
        print { say [interp peek app $id $rest] }
        eval { say [interp uplevel app -nolimit $id $rest] }
        where { foreach frame $frames { say [describe $frame] } }
        quit exit
        continue {}
        default { say "unknown command \"$command\"" }
    }
    expr {$command in {step next continue}}
}

set arguments [lassign $argv script]
interp create app
app eval [list lassign [list $script $arguments [llength $arguments]] argv0 argv argc]
stepTo {files *}
if {[catch {app eval [list source $script]} message]} {
    say $message
    exit 1
}
