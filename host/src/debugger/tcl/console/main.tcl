# `tclave debug`: reading commands, and showing stops.

namespace eval ::ui {}

namespace eval ::console {
    namespace path ::terminal
    # Each command's usage and summary, by name.
    variable commands {}
    variable abbreviations {
        b break br break c continue cont continue d delete dis disable e eval en enable f frame fin finish
        h help i info l list n next p print q quit r run s step u until bt backtrace where backtrace
        rc reverse-continue rf reverse-finish rn reverse-next rs reverse-step
    }
    # These give way to any other command that a word begins, so that no abbreviation changes its meaning.
    variable deferring {complete condition detach libraries thread}
    # As `engine::launch` takes it. An application that was attached to has none.
    variable program {}
    # The selected thread, how far down its stack the selected frame is, and that frame's level.
    variable thread 1
    variable depth 0
    variable level 0
    # The latest stop.
    variable stop {}
    # Notices that wait for the next stop, so that they never land in the middle of the program's output.
    variable notices {}
    # The changed files that the user has been warned of.
    variable warned {}
    variable isDone 0
}

# Defines a command. Its body gets the rest of the line as `text`.
proc ::console::command {name usage summary body} {
    variable commands
    dict set commands $name [list [string trim "$name $usage"] $summary]
    proc "command $name" {text} "variable level\n$body"
}

# The one name that WORD spells or begins.
proc ::console::complete {word names what} {
    set matches [tcl::prefix all $names $word]
    if {$word in $names} { return $word }
    if {[llength $matches] == 1} { return [lindex $matches 0] }
    if {[llength $matches] == 0} { error "Undefined $what: \"$word\". Try \"help\"." }
    error "Ambiguous $what \"$word\": [join [lsort $matches] {, }]."
}

proc ::console::commandNamed {word} {
    variable commands
    variable abbreviations
    variable deferring
    if {[dict exists $abbreviations $word]} { return [dict get $abbreviations $word] }
    set preferred [tcl::prefix all [dict keys [dict remove $commands {*}$deferring]] $word]
    if {[llength $preferred] == 1} { return [lindex $preferred 0] }
    complete $word [dict keys $commands] command
}

proc ::console::words {text} {
    regexp -all -inline {\S+} $text
}

# A whole number of at least LEAST, or DEFAULT if there is no text.
proc ::console::number {text default {least 1}} {
    if {$text eq "" && $default ne ""} { return $default }
    if {![regexp {^\d{1,9}$} $text] || [scan $text %d] < $least} {
        error "Expected a number of $least or more, but got \"$text\"."
    }
    scan $text %d
}

proc ::console::launch {what} {
    variable program $what
    engine::launch $program stop
    wait
}

# Attaches to an application, and stops it at the next statement that it runs.
proc ::console::attach {kind address token} {
    engine::attach $kind $address $token
    print "Attached. The application will stop as soon as it runs any Tcl."
    engine::pause
    wait 1
}

proc ::console::main {isInteractive} {
    variable isDone
    set repeat {}
    while {!$isDone} {
        set line [string trim [terminal::read "(tclave) "]]
        if {$line eq "" && $isInteractive} { set line $repeat }
        set repeat {}
        if {![regexp {^([^#\s]\S*)\s*(.*)$} $line -> word text]} continue
        try {
            set name [commandNamed $word]
            "command $name" $text
            if {$name in {step next until continue finish up down} || [string match reverse-* $name]} { set repeat $line }
            if {$name eq "list"} { set repeat list }
        } on error message {
            print $message
        }
    }
}

# Waits until the program stops or ends.
#
# An application that runs no Tcl cannot be paused, so Ctrl-C detaches from one that has been asked already.
proc ::console::wait {{isPausing 0}} {
    variable stop {}
    while {$engine::state eq "running"} {
        set input [engine::receive]
        if {$input eq "interrupt" && $isPausing && $engine::isAttached} { return [detach] }
        if {$input eq "interrupt"} { set isPausing 1 }
        engine::handle $input
    }
}

proc ::console::detach {} {
    engine::release
    print "\[Detached\]"
    variable isDone 1
}

proc ::console::frames {} {
    variable thread
    engine::frames $thread
}

proc ::console::selected {} {
    variable depth
    set frame [lindex [frames] $depth]
    if {$frame eq ""} { error "No stack." }
    return $frame
}

# A value on one line, as a Tcl word.
proc ::console::quoted {value} {
    string map [list \n {\n} \r {\r}] [expr {$value ne "" && ![regexp {\s} $value] ? $value : "{$value}"}]
}

proc ::console::describe {frame} {
    dict with frame {}
    if {$procedure} {
        set title "$name ([join [lmap {parameter value} $arguments {string cat $parameter = [quoted $value]}] {, }])"
    } else {
        set title [expr {$name eq "::" ? "top level" : "namespace $name"}]
    }
    if {$file ne ""} { append title " at $file:$line" }
    string map [list \n {\n}] "$title \[interp [engine::interpName $interp]\]"
}

# Shows the selected frame and its line, around which `list` will then be.
proc ::console::showFrame {lead} {
    set frame [selected]
    print $lead[describe $frame]
    dict with frame {}
    variable listing [list $file [expr {max($line - 5, 1)}]]
    warnIfStale $file
    foreach text [lrange [sources::lines $file] $line-1 $line-1] { print $line\t$text }
}

# Says, once for each edit, that what is shown is not what the file now holds.
proc ::console::warnIfStale {file} {
    variable warned
    if {![sources::isStale $file]} return
    set edit [sources::onDisk $file]
    if {[dict exists $warned $file] && [dict get $warned $file] eq $edit} return
    dict set warned $file $edit
    print "Warning: $file has changed since it was loaded. This is the text that is running."
}

proc ::console::title {id point} {
    dict with point {}
    set noun [dict get {line Breakpoint procedure Breakpoint error Catchpoint watch Watchpoint} $kind]
    if {$kind eq "watch" && $access ne "write"} {
        set noun [expr {$access eq "read" ? "Read watchpoint" : "Access watchpoint"}]
    }
    if {$temporary} { set noun "Temporary [string tolower $noun]" }
    return "$noun $id"
}

proc ::console::showStop {} {
    variable stop
    set lead [expr {[dict get $stop reason] eq "pause" ? "Interrupted, " : ""}]
    if {[dict get $stop reason] eq "start"} { print "The recording goes no further back." }
    if {[dict exists $stop fault]} { print "Error in a breakpoint's condition: [dict get $stop fault]" }
    dict for {id point} [dict get $stop hits] {
        switch -- [dict get $point kind] {
            watch {
                set key [expr {[dict exists $stop key] ? "([dict get $stop key])" : ""}]
                print "[title $id $point]: [dict get $point place]$key"
                foreach {name label} {old "Old value" new "New value" read Value} {
                    if {[dict exists $stop $name]} { print "$label = [dict get $stop $name]" }
                }
            }
            error { print "[title $id $point] (error): [dict get $stop error]" }
            default {
                if {$lead eq "" && ![dict exists $point isInternal]} { set lead "[title $id $point], " }
            }
        }
    }
    showFrame $lead
    if {[dict exists $stop result] && [dict get $stop result] ne ""} {
        print "Value returned: [dict get $stop result]"
    }
    showDisplays
}

proc ::console::showNotices {} {
    variable notices
    foreach notice $notices { print $notice }
    set notices {}
}

proc ::ui::stopped {stop} {
    ::console::showNotices
    set ::console::stop $stop
    set ::console::thread 1
    set ::console::depth 0
    set ::console::level 0
    ::console::showStop
}

proc ::ui::exited {status} {
    ::console::showNotices
    if {$engine::isAttached} {
        set ::console::isDone 1
        return [terminal::print "\[The application has gone\]"]
    }
    terminal::print "\[Program exited [expr {$status == 0 ? "normally" : "with status $status"}]\]"
}

# A breakpoint's line is worked out whenever it is shown.
proc ::ui::moved {id} {}

proc ::ui::expired {id} {
    lappend ::console::notices "Watchpoint $id deleted: [points::get $id place] no longer exists."
}

namespace eval ::console {
    command help ?COMMAND? "List the commands, or describe one" {
        variable commands
        variable abbreviations
        foreach name [expr {$text eq "" ? [lsort [dict keys $commands]] : [commandNamed $text]}] {
            lassign [dict get $commands $name] usage summary
            set short [dict keys [dict filter $abbreviations value $name]]
            print [format "%-37s %s%s" $usage $summary [expr {$short eq "" ? "" : " ([join $short {, }])"}]]
        }
    }

    command quit {} "End the debugger, and a program that it has started" {
        variable isDone 1
    }
}
