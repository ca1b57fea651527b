# The text of the program's files. One that has been loaded keeps the text that it had then, since that is what runs.

namespace eval ::sources {
    # Where the debugger was started. The program shares the working directory, and may change it.
    variable home [pwd]
    # By the path that its frames carry, each loaded file's `real` path, its `text`, and the `statements` found in it so far.
    variable loaded {}
    # Whether the program is a replay, and its scripts by their names. Those come from the recording, so none is opened.
    variable isRecorded 0
    variable recorded {}
    # The user's own copy of each recorded script, if one has been named.
    variable copies {}
}

# Takes the program's scripts from a recording, or with no path from the disk.
proc ::sources::useRecorded {path} {
    variable recorded {}
    variable isRecorded [expr {$path ne ""}]
    if {$isRecorded} { set recorded [link::recorded $path] }
}

# The recorded scripts that the user means by a full path: that one, or those with its last part and its text.
proc ::sources::recordedAs {path} {
    variable recorded
    variable copies
    if {[dict exists $recorded $path]} { return [list $path] }
    if {[catch {link::read $path} own]} return
    dict keys [dict filter $recorded script {name text} {
        set isSame [expr {$text eq $own && [endsWith $name [file tail $path]]}]
        if {$isSame} { dict set copies $name $path }
        set isSame
    }]
}

# Takes note of a file that the program has begun to load.
proc ::sources::load {file} {
    variable loaded
    set text [onDisk $file]
    if {[isLoaded $file] && $text eq [text $file]} return
    dict set loaded $file [dict create real [real $file] text $text statements {}]
}

proc ::sources::forget {} {
    variable loaded {}
}

proc ::sources::isLoaded {file} {
    variable loaded
    dict exists $loaded $file
}

# The loaded files that a name means. A relative name matches the end of any path.
proc ::sources::matching {name} {
    variable loaded
    variable isRecorded
    if {$isRecorded && [isFullPath $name]} {
        return [lmap file [recordedAs $name] {expr {[isLoaded $file] ? $file : [continue]}}]
    }
    set real [expr {[isFullPath $name] ? [real $name] : ""}]
    dict keys [dict filter $loaded script {file entry} {
        expr {$real eq "" ? [endsWith $file $name] : $real eq [dict get $entry real]}
    }]
}

# Whether a name begins at a root or a drive. A plugin's own paths and a recording's do so on every system.
proc ::sources::isFullPath {name} {
    regexp {^([A-Za-z]:)?/} $name
}

proc ::sources::endsWith {path name} {
    expr {[string range /$path end-[string length $name] end] eq "/$name"}
}

# A path with no symbolic links in it. `file normalize` would leave one in the last place.
proc ::sources::real {path} {
    variable isRecorded
    if {$isRecorded} { return $path }
    if {[catch {file dirname [file normalize [file join $path _]]} real]} { return $path }
    return $real
}

proc ::sources::onDisk {file} {
    variable isRecorded
    variable recorded
    if {$isRecorded} {
        if {[dict exists $recorded $file]} { return [dict get $recorded $file] }
        return
    }
    if {![catch {expr {[file isfile $file] ? [link::read $file] : ""}} text]} { return $text }
}

proc ::sources::text {file} {
    variable loaded
    expr {[isLoaded $file] ? [dict get $loaded $file text] : [onDisk $file]}
}

# Whether a file has been edited or removed since it was loaded.
proc ::sources::isStale {file} {
    expr {[isLoaded $file] && [text $file] ne [onDisk $file]}
}

# The lines of a file, or none if it cannot be read.
proc ::sources::lines {file} {
    split [regsub {\n$} [text $file] {}] \n
}

# The line on which the statement at or after LINE starts, or nothing if the file ends first.
#
# A file that cannot be read, such as one in a zip, may have a statement on any line.
proc ::sources::statementLine {file line} {
    variable loaded
    if {[dict exists $loaded $file statements $line]} { return [dict get $loaded $file statements $line] }
    set text [text $file]
    set isUnreadable [expr {$text eq "" && ($sources::isRecorded || ![file isfile $file])}]
    if {$isUnreadable || [catch {info line statement $text $line} found]} { set found $line }
    if {[isLoaded $file]} { dict set loaded $file statements $line $found }
    return $found
}

# The full path of a file that is under the starting directory or one of these, or else nothing.
proc ::sources::find {name directories} {
    variable home
    foreach directory [list $home {*}$directories] {
        if {![catch {file normalize [file join $directory $name]} path] && [file isfile $path]} { return $path }
    }
    return {}
}
