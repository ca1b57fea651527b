# What the user types about the stopped program: variables, expressions and scripts, and how to complete them.

namespace eval ::expressions {}

# Describes a variable, whose dollar sign is optional and whose index may use other variables.
#
# It runs nothing in the program, not even a trace.
proc ::expressions::peek {level text} {
    set rest [expr {[string match {$*} $text] ? $text : "\$$text"}]
    set name [takeName $level rest]
    # Anything else can only be a name with odd characters in it.
    if {$rest ne ""} { set name [string trimleft $text $] }
    engine::ask read $level $name
}

# Takes `$name`, `${name}` or `$name(index)` off the front of the text in a variable, and gives the name that it means.
proc ::expressions::takeName {level textName} {
    upvar 1 $textName text
    if {[regexp {^\$\{([^\}]*)\}(.*)$} $text -> name text]} { return $name }
    regexp {^\$((?:\w|::+)*)(.*)$} $text -> name text
    if {![regexp {^\((.*)$} $text -> text]} { return $name }
    append name (
    while {![regexp {^\)(.*)$} $text -> text]} {
        switch -regexp -matchvar match -- $text {
            {^$} { error "missing )" }
            {^\[} { error "the index runs a command" }
            {^\$(?:\w|::|\{)} { append name [dict get [engine::ask read $level [takeName $level text]] value] }
            {^(\\.|[^$\\\[)]+|.)(.*)$} {
                lassign $match -> piece text
                append name [subst -nocommands -novariables $piece]
            }
        }
    }
    return $name)
}

# Whether a text has an expression's syntax. The `return` ends the evaluation before any of the text is run.
proc ::expressions::isExpression {text} {
    expr {[catch [list expr "\[return\] + $text"]] == 2}
}

proc ::expressions::isVariable {text} {
    regexp {^(?:\$\{[^\}]*\}|(?:\$\w|\$?::|[[:alpha:]_])[\w:]*(?:\([^\[)]*\)+)?)$} $text
}

# Describes a variable, or else the value of an expression.
proc ::expressions::inspect {level text} {
    if {![isVariable $text]} { return [engine::ask expr $level $text] }
    if {![catch {peek $level $text} found]} { return $found }
    # A read trace may supply the value, or the text may call a math function.
    if {[catch {engine::ask expr $level $text} result]} { error $found }
    return $result
}

# As `inspect`, for a text that may also be a script.
#
# `$count + 1` and `$object method` begin alike, and only their syntax tells them apart, since neither may be run twice.
proc ::expressions::evaluate {level text} {
    if {[regexp {^[-+~$\[(\d"!]} $text] && [isExpression $text]} { return [inspect $level $text] }
    if {![catch {engine::ask read $level $text} value]} { return $value }
    engine::ask eval $level $text
}

# The last word of a text, and then a dict with `text` and `kind` for each word that could take its place.
#
# With WANTS_VARIABLE, a word needs no dollar sign to be a variable.
proc ::expressions::completions {level text {wantsVariable 0}} {
    regexp {(\$?[\w:]*)$} $text word
    set before [string range $text 0 end-[string length $word]]
    set isBare [expr {![string match {$*} $word]}]
    if {$isBare && [regexp {(?:^|[\[\{;\n])\s*$} $before]} {
        if {$before ne "" || !$wantsVariable} { return [list $word [engine::ask complete $level $word]] }
    }
    list $word [lmap found [engine::ask complete $level [expr {$isBare ? "\$$word" : $word}]] {
        dict replace $found text [expr {$isBare ? "" : "\$"}][string trimleft [dict get $found text] $]
    }]
}
