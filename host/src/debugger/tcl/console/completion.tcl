# `tclave debug`: what the Tab key offers.

# The end of a line that is to be replaced, and then the words that could take its place.
proc ::console::completions {line} {
    variable commands
    if {![regexp {^\s*(\S+)\s+(.*)$} $line -> word text]} {
        return [offer [string trimleft $line] [dict keys $commands]]
    }
    # A program that is not stopped has no names to offer.
    if {[catch {argumentCompletions [commandNamed $word] $text} found]} { return {{} {}} }
    return $found
}

proc ::console::offer {word names} {
    list $word [lsort -unique [tcl::prefix all $names $word]]
}

proc ::console::argumentCompletions {name text} {
    variable commands
    variable infoTopics
    switch -- $name {
        help { offer $text [dict keys $commands] }
        info { offer $text $infoTopics }
        catch { offer $text {error uncaught} }
        libraries { offer $text {on off} }
        eval { programCompletions $text 0 }
        print - display - watch - rwatch - condition { programCompletions $text 1 }
        break - tbreak - until - list {
            lassign [programCompletions $text 0] word names
            if {$word ne $text} { return [list $word $names] }
            offer $word [concat $names [lmap file [dict keys $sources::loaded] {file tail $file}]]
        }
        default { return {{} {}} }
    }
}

proc ::console::programCompletions {text wantsVariable} {
    variable level
    lassign [expressions::completions $level $text $wantsVariable] word found
    list $word [lsort -unique [lmap each $found {dict get $each text}]]
}

namespace eval ::console {
    command complete TEXT "List what Tab would offer after TEXT" {
        lassign [completions $text] word names
        foreach name $names { print [string range $text 0 end-[string length $word]]$name }
    }
}
