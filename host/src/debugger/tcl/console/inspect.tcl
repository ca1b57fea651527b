# `tclave debug`: the commands that look at the stopped program.

namespace eval ::console {
    # The file that `list` is in, and the line that it goes on from.
    variable listing {}
    variable displays {}
    variable lastDisplay 0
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
    if {![catch {engine::inspect $level $text} value]} { showValue "$id: " $text $value }
}

proc ::console::showDisplays {} {
    variable displays
    foreach id [dict keys $displays] { showDisplay $id }
}

proc ::console::select {number} {
    if {$number >= [llength [engine::frames]]} { error "No frame at level $number." }
    variable level $number
    showFrame [format "#%-2d " $number]
}

proc ::console::showVariables {wantsArguments none} {
    variable level
    set parameters [dict keys [dict get [selected] arguments]]
    set variables [lmap variable [engine::ask children [engine::ask scope $level local] 0 0 all] {
        if {([dict get $variable name] in $parameters) != $wantsArguments} continue
        set variable
    }]
    if {[llength $variables] == 0} { print $none }
    foreach variable $variables {
        set name [dict get $variable name]
        if {[dict get $variable kind] eq "array" && ![dict get [selected] procedure]} {
            print "$name = (array of [dict get $variable size])"
        } else {
            showValue {} $name $variable
        }
    }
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
        foreach frame [lrange [engine::frames] 0 [number $text 999999999]-1] {
            print [format "#%-2d %s" [incr number] [describe $frame]]
        }
    }

    command frame ?N? "Select and show a frame" {
        select [number $text $level 0]
    }

    command up ?N? "Select the frame of a caller" {
        set outermost [expr {[llength [engine::frames]] - 1}]
        if {$level == $outermost} { error "Initial frame selected; you can't go up." }
        select [expr {min($level + [number $text 1], $outermost)}]
    }

    command down ?N? "Select the frame of a callee" {
        engine::requireStop
        if {$level == 0} { error "Bottom (innermost) frame selected; you can't go down." }
        select [expr {max($level - [number $text 1], 0)}]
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
        showValue {} $text [engine::inspect $level $text]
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

    command info locals|args|breakpoints|interps "List variables, breakpoints or interpreters" {
        if {$text eq ""} { error "Expected \"info\" and then locals, args, breakpoints or interps." }
        switch -- [complete $text {args breakpoints interps locals} "info command"] {
            args { showVariables 1 "No arguments." }
            locals { showVariables 0 "No locals." }
            breakpoints showBreakpoints
            interps showInterps
        }
    }
}
