# `tclave dap`: the stack and the variables of the stopped program.

proc ::dap::forgetStop {} {
    variable watchable {}
    variable stop {}
}

# The level that the request's frameId stands for. Those count from 1, since some clients take 0 for none.
proc ::dap::level {} {
    expr {max([integer [argument frameId 1]] - 1, 0)}
}

proc ::dap::node {reference} {
    engine::requireStop
    integer $reference
}

proc ::dap::sourceOf {path} {
    object name [text [lindex [split $path /] end]] path [text $path]
}

# The members that describe a value, whose text goes under KEY.
proc ::dap::valueOf {key description} {
    dict with description {}
    set members [list $key [text $value] type [text $kind] variablesReference $node]
    if {$node != 0} { lappend members [expr {$kind eq "list" ? "indexedVariables" : "namedVariables"}] $size }
    return $members
}

namespace eval ::dap {
    request stackTrace {
        variable firstLine
        variable firstColumn
        set frames [engine::frames]
        set id [expr {max([integer [argument startFrame 0]], 0)}]
        set count [integer [argument levels 0]]
        set page [lmap frame [lrange $frames $id [expr {$count > 0 ? $id + $count - 1 : "end"}]] {
            dict with frame {}
            set title [expr {$procedure ? $name : $name eq "::" ? "top level" : "namespace $name"}]
            set place [list line 0 column 0]
            if {$file ne ""} {
                set place [list source [sourceOf $file] line [expr {$line - 1 + $firstLine}] \
                    column [expr {$column - 1 + $firstColumn}]]
            }
            object id [incr id] name [text "$title \[[engine::interpName $interp]\]"] {*}$place
        }]
        list stackFrames [items $page] totalFrames [llength $frames]
    }

    request scopes {
        set local [engine::ask scope [level] local]
        set frame [lindex [engine::frames] [level]]
        set scopes {}
        if {[dict get $frame procedure] || [dict get $frame name] ne "::"} {
            lappend scopes [object name [text Locals] presentationHint [text locals] \
                variablesReference $local expensive false]
        }
        lappend scopes [object name [text Globals] variablesReference [engine::ask scope [level] global] expensive false]
        list scopes [items $scopes]
    }

    request variables {
        set page [list [integer [argument start 0]] [integer [argument count 0]]]
        set children [engine::ask children [node [argument variablesReference]] {*}$page [argument filter {}]]
        list variables [items [lmap child $children {
            object name [text [dict get $child name]] {*}[valueOf value $child]
        }]]
    }

    request setVariable {
        valueOf value [engine::ask assign [node [argument variablesReference]] [argument name] [argument value]]
    }

    request evaluate {
        set text [string trim [argument expression]]
        set level [expr {[argument frameId {}] eq "" ? [llength [engine::frames]] - 1 : [level]}]
        if {[argument context {}] eq "hover"} {
            set value [engine::ask read $level [string trimleft $text $]]
        } elseif {[regexp {^[-$\[(\d"!]} $text]} {
            set value [engine::inspect $level $text]
        } elseif {[catch {engine::ask read $level $text} value]} {
            set value [engine::ask eval $level $text]
        }
        valueOf result $value
    }

    request exceptionInfo {
        variable stop
        if {![dict exists $stop error]} { error "the program has not stopped for an error" }
        list exceptionId [text [dict get $stop code]] description [text [dict get $stop error]] breakMode [text always]
    }
}
