# The text of the program's files.

namespace eval ::sources {
    # Where the debugger was started. The program shares the working directory, and may change it.
    variable home [pwd]
}

# The lines of a file, or none if it cannot be read.
proc ::sources::lines {file} {
    split [regsub {\n$} [text $file] {}] \n
}

# The line on which the statement at or after LINE starts, or nothing if the file ends first.
proc ::sources::statementLine {file line} {
    info line statement [text $file] $line
}

proc ::sources::text {file} {
    if {[file isfile $file] && ![catch {link::read $file} text]} { return $text }
}

# The full path of a file that is under the starting directory or one of these, or else nothing.
proc ::sources::find {name directories} {
    variable home
    foreach directory [list $home {*}$directories] {
        if {![catch {file normalize [file join $directory $name]} path] && [file isfile $path]} { return $path }
    }
    return {}
}
