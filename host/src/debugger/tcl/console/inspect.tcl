# `tclave debug`: the commands that look at the stopped program.

namespace eval ::console {
    # The file that `list` is in, and the line that it goes on from.
    variable listing {}
    variable displays {}
    variable lastDisplay 0
    variable infoTopics {args breakpoints globals interps locals namespace object threads}
}

proc ::console::showValue {lead label value} {
    if {[dict get $value kind] ne "array" || [dict get $value size] == 0} {
        return [print "$lead$label = [dict get $value value]"]
    }
    foreach element [engine::ask children [dict get $value node] 0 0 all] {
        print "$lead[string trimleft $label $]([dict get $element name]) = [dict get $element value]"
    }
}

proc ::console::showDisplay {id} {
    variable displays
    variable level
    set text [dict get $displays $id]
    # As in gdb, one that means nothing in this frame waits for a frame in which it does.
    if {![catch {expressions::inspect $level $text} value]} { showValue "$id: " $text $value }
}

proc ::console::showDisplays {} {
    variable displays
    foreach id [dict keys $displays] { showDisplay $id }
}

proc ::console::select {number} {
    if {$number >= [llength [frames]]} { error "No frame at level $number." }
    variable depth $number
    variable level [dict get [selected] level]
    showFrame [format "#%-2d " $number]
}

proc ::console::showThreads {} {
    variable thread
    foreach each [engine::ask threads] {
        dict with each {}
        set line [format "%s %-3d %s" [expr {$id == $thread ? "*" : " "}] $id [string map {\n \\n} $name]]
        foreach frame [lrange [engine::frames $id] 0 0] { append line ", in " [describe $frame] }
        print $line
    }
}

# Shows the variables of the selected frame's Object, Namespace or Globals.
proc ::console::showScope {name none} {
    variable level
    set variables {}
    foreach scope [engine::ask scopes $level] {
        if {[dict get $scope name] eq $name} { set variables [engine::ask children [dict get $scope node] 0 0 all] }
    }
    showAll $variables [expr {$name eq "Object"}] $none
}

proc ::console::showAll {variables expandsArrays none} {
    if {[llength $variables] == 0} { print $none }
    foreach variable $variables {
        set name [dict get $variable name]
        if {[dict get $variable kind] eq "array" && !$expandsArrays} {
            print "$name = (array of [dict get $variable size])"
        } else {
            showValue {} $name $variable
        }
    }
}

proc ::console::showVariables {wantsArguments none} {
    variable level
    set parameters [dict keys [dict get [selected] arguments]]
    set variables [lmap variable [engine::ask children [engine::ask scope $level local] 0 0 all] {
        if {([dict get $variable name] in $parameters) != $wantsArguments} continue
        set variable
    }]
    showAll $variables [dict get [selected] procedure] $none
}

proc ::console::showBreakpoints {} {
    if {[llength [points::ids]] == 0} { return [print "No breakpoints or watchpoints."] }
    set row "%-4s %-16s %-5s %-4s %s"
    print [format $row Num Type Disp Enb What]
    foreach id [points::ids] {
        set point [points::get $id]
        dict with point {}
        set type [string tolower [string trim [title {} [dict replace $point temporary 0]]]]
        print [format $row $id $type [expr {$temporary ? "del" : "keep"}] [string index ny $enabled] [what $point]]
        if {$condition ne ""} { print "\tstop only if $condition" }
        if {$hits > 0} { print "\talready hit $hits [expr {$hits == 1 ? "time" : "times"}]" }
        if {$ignore > 0} { print "\tignore next $ignore [expr {$ignore == 1 ? "hit" : "hits"}]" }
    }
}

proc ::console::showInterps {} {
    foreach interp [engine::ask interps] {
        lassign $interp path isSafe
        set mark [expr {$path eq [dict get [selected] interp] ? "*" : " "}]
        print "$mark [engine::interpName $path] ([expr {$isSafe ? "safe" : "trusted"}])"
    }
}

# The file and line that `list` is asked to show.
proc ::console::listed {text} {
    variable level
    if {[regexp {^\d+$} $text]} { return [list [currentFile] [number $text {}]] }
    if {[regexp {^(.*[^:]):(\d+)$} $text -> name line]} {
        if {[set file [findFile $name]] eq ""} { error "No source file named $name." }
        return [list $file [number $line {}]]
    }
    set found [dict get [engine::ask eval $level [list ::tcl::info::line number $text]] value]
    set name [dict get [engine::ask eval $level [list ::tcl::info::line file $text]] value]
    if {$found eq ""} { error "$text was not defined in a file." }
    list [findFile $name] $found
}

namespace eval ::console {
    command backtrace ?N? "Show the stack across all interpreters, or its innermost N frames" {
        set number -1
        foreach frame [lrange [frames] 0 [number $text 999999999]-1] {
            print [format "#%-2d %s" [incr number] [describe $frame]]
        }
    }

    command frame ?N? "Select and show a frame" {
        variable depth
        select [number $text $depth 0]
    }

    command up ?N? "Select the frame of a caller" {
        variable depth
        set outermost [expr {[llength [frames]] - 1}]
        if {$depth >= $outermost} { error "Initial frame selected; you can't go up." }
        select [expr {min($depth + [number $text 1], $outermost)}]
    }

    command down ?N? "Select the frame of a callee" {
        variable depth
        engine::requireStop
        if {$depth == 0} { error "Bottom (innermost) frame selected; you can't go down." }
        select [expr {max($depth - [number $text 1], 0)}]
    }

    command thread ?N? "Select a suspended coroutine or task, or with 1 what is running" {
        variable thread
        set id [number $text $thread]
        if {$id ni [lmap each [engine::ask threads] {dict get $each id}]} { error "No thread $id." }
        if {[llength [engine::frames $id]] == 0} { error "Thread $id has no frames." }
        set thread $id
        select 0
    }

    command list ?LOCATION?|FIRST,LAST "Show ten lines of source, or ten more" {
        variable listing
        set count 10
        if {[regexp {^(.+),\s*(\d+)$} $text -> start last]} {
            lassign [listed $start] file first
            set count [expr {[number $last {} $first] - $first + 1}]
        } elseif {$text ne ""} {
            lassign [listed $text] file line
            set first [expr {max($line - 5, 1)}]
        } else {
            lassign [expr {$listing eq "" ? [list [currentFile] 1] : $listing}] file first
        }
        warnIfStale $file
        set lines [sources::lines $file]
        if {$first > [llength $lines]} { error "Line $first is out of range: \"$file\" has [llength $lines] lines." }
        foreach line [lrange $lines $first-1 [expr {$first + $count - 2}]] {
            print $first\t$line
            incr first
        }
        set listing [list $file $first]
    }

    command print NAME|EXPRESSION "Show a variable, or the value of an expression" {
        if {$text eq ""} { error "Expected a variable or an expression." }
        showValue {} $text [expressions::inspect $level $text]
    }

    command eval SCRIPT "Evaluate a script in the selected frame" {
        set result [dict get [engine::ask eval $level $text] value]
        set engine::frames {}
        if {$result ne ""} { print $result }
    }

    command display ?NAME|EXPRESSION? "Print something at every stop" {
        variable displays
        variable lastDisplay
        if {$text eq ""} { return [showDisplays] }
        dict set displays [incr lastDisplay] $text
        showDisplay $lastDisplay
    }

    command undisplay {?N ...?} "Stop displaying these, or all" {
        variable displays
        foreach id [words $text] {
            if {![dict exists $displays $id]} { error "No display number $id." }
        }
        set displays [expr {$text eq "" ? "" : [dict remove $displays {*}[words $text]]}]
    }

    command info TOPIC "List locals, args, object, namespace, globals, breakpoints, interps or threads" {
        variable infoTopics
        if {$text eq ""} { error "Expected \"info\" and then one of: [join $infoTopics {, }]." }
        switch -- [complete $text $infoTopics "info command"] {
            args { showVariables 1 "No arguments." }
            locals { showVariables 0 "No locals." }
            object { showScope Object "No object variables." }
            namespace { showScope Namespace "No namespace variables." }
            globals { showScope Globals "No globals." }
            breakpoints showBreakpoints
            interps showInterps
            threads showThreads
        }
    }
}
