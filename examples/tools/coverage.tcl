# Runs an application's script, and reports which lines of it and of its plugins ran.
#
#   tclave examples/tools/coverage.tcl SCRIPT ?ARG ...?

if {$argc == 0} {
    puts stderr "usage: tclave $argv0 SCRIPT ?ARG ...?"
    exit 2
}

# By file and line, how many statements have started there.
set counts {}

# A file is about to run, in the application or in any sandbox. Each of its statements starts at zero.
proc sourcing {details operation} {
    foreach line [info line statement [dict get $details text]] {
        count [dict get $details file] $line 0
    }
}

proc entering {details operation} {
    count [dict get $details file] [dict get $details line] 1
}

proc count {file line increment} {
    dict update ::counts $file lines { dict incr lines $line $increment }
}

proc report {} {
    dict for {file lines} $::counts {
        set missed [lsort -integer [dict keys [dict filter $lines value 0]]]
        set total [dict size $lines]
        # A plugin chooses its files' names, so they must not reach the terminal as they are.
        set text "[regsub -all {[[:cntrl:]]} $file ?]: [expr {$total - [llength $missed]}] of $total lines"
        if {[llength $missed] > 0} { append text ", not run: [join $missed {, }]" }
        puts $text
    }
}

proc finish {{status 0}} {
    report
    exit $status
}

# The traces belong to this interpreter. Neither the application nor a plugin can see or remove them.
interp create app
interp trace app add interp source sourcing
interp trace app add statement {files *} enter entering

set arguments [lassign $argv script]
app alias exit finish
app eval [list lassign [list $script $arguments [llength $arguments]] argv0 argv argc]
if {[catch {app eval [list source $script]} message]} {
    puts stderr [regsub -all {[[:cntrl:]]} $message ?]
    finish 1
}
finish
