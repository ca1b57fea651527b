# The text of the program's files.

namespace eval ::sources {
    # Where the debugger was started. The program shares the working directory, and may change it.
    variable home [pwd]
}

# The lines of a file, or none if it cannot be read.
proc ::sources::lines {file} {
    if {![file isfile $file] || [catch {open $file} channel]} { return {} }
    try {
        chan configure $channel -encoding utf-8
        split [read -nonewline $channel] \n
    } finally {
        close $channel
    }
}

# The line on which the statement at or after LINE starts, or nothing if the file ends first.
proc ::sources::statementLine {file line} {
    set lines [lines $file]
    if {$line > [llength $lines]} { return {} }
    while {$line > 1 && [regexp {^\s*[^#\s].*\\$} [lindex $lines $line-2]]
            && ![regexp {^\s*\{} [lindex $lines $line-1]]} {
        incr line -1
    }
    for {} {$line <= [llength $lines]} {incr line} {
        if {![regexp {^\s*(#.*|[\}\s]*(else\s*\{\s*)?)$} [lindex $lines $line-1]]} { return $line }
    }
    return {}
}

# The full path of a file that is under the starting directory or one of these, or else nothing.
proc ::sources::find {name directories} {
    variable home
    foreach directory [list $home {*}$directories] {
        if {![catch {file normalize [file join $directory $name]} path] && [file isfile $path]} { return $path }
    }
    return {}
}
