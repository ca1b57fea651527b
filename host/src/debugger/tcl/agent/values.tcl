# The stopped program's variables, as a tree that the engine expands one node at a time.
#
# A node is a dict. Its `kind` is scope, array, list or dict. Its `place` says where its value is kept, as a list of an
# interpreter, a level, a variable's name, and then a kind and a key for each step into the variable's value.

namespace eval ::values {
    # The engine knows a node by its position here, counted from 1, until the program goes on.
    variable nodes {}
    # How many characters of a value a listing shows.
    variable listedWidth 4000
}

proc ::values::forget {} {
    variable nodes {}
}

proc ::values::number {args} {
    variable nodes
    llength [lappend nodes $args]
}

proc ::values::node {number} {
    variable nodes
    if {![string is entier -strict $number] || $number < 1 || $number > [llength $nodes]} {
        error "no such variables reference"
    }
    lindex $nodes $number-1
}

proc ::values::abridged {value width} {
    if {$width eq "" || [string length $value] <= $width} { return $value }
    return [string range $value 0 $width-1]...
}

# The interpreter and the level of a frame's variables. A namespace's outlast the frame.
proc ::values::scopeOf {frame} {
    list [dict get $frame interp] [dict get $frame [expr {[dict get $frame proc] eq "" ? "namespace" : "id"}]]
}

# WHICH is local, namespace or global.
proc ::values::scope {level which} {
    set frame [stack::frame $level]
    set place [scopeOf $frame]
    switch -- $which {
        global { lset place 1 :: }
        namespace { lset place 1 [dict get $frame namespace] }
    }
    number kind scope place $place
}

proc ::values::scopes {level} {
    set frame [stack::frame $level]
    set scopes {}
    if {[dict get $frame proc] ne ""} { lappend scopes Locals local }
    if {[dict get $frame namespace] ne "::"} {
        lappend scopes [expr {[dict get $frame method] ? "Object" : "Namespace"}] namespace
    }
    lmap {name which} [lappend scopes Globals global] {dict create name $name node [scope $level $which]}
}

proc ::values::isDict {value} {
    string match "value is a dict *" [tcl::unsupported::representation $value]
}

# A value is a dict once the program has used it as one, and else a list if it has several words.
proc ::values::kindOf {value} {
    if {[isDict $value]} { return dict }
    if {![string is list $value]} { return string }
    expr {[llength $value] > 1 || [llength $value] == 1 && [isDict [lindex $value 0]] ? "list" : "string"}
}

# An array's elements, with the keys that are integers last and in their order.
proc ::values::sorted {elements} {
    set words {}
    set integers {}
    foreach {key value} $elements {
        lappend [expr {[string is wideinteger -strict $key] ? "integers" : "words"}] $key $value
    }
    list {*}[lsort -stride 2 $words] {*}[lsort -stride 2 -integer $integers]
}

# What the engine is told of a value. One that is kept nowhere has an empty place.
proc ::values::describe {name value place width} {
    set kind [kindOf $value]
    if {[llength $place] == 3 && [interp peek {*}$place -kind] eq "array"} {
        set kind array
        set value [sorted $value]
    }
    set size [switch -- $kind {
        array { expr {[llength $value] / 2} }
        dict { dict size $value }
        list { llength $value }
        string { expr 0 }
    }]
    set node [expr {$kind eq "string" ? 0 : [number kind $kind place $place value $value]}]
    dict create name $name value [abridged $value $width] kind $kind size $size node $node
}

proc ::values::placeOfChild {node name} {
    set place [dict get $node place]
    switch -- [dict get $node kind] {
        scope { lappend place $name }
        array { lset place 2 [lindex $place 2]($name) }
        default { if {[llength $place] > 0} { lappend place [dict get $node kind] $name } }
    }
    return $place
}

proc ::values::keptChild {number name} {
    set place [placeOfChild [node $number] $name]
    if {[llength $place] == 0} { error "no variable holds that value" }
    return $place
}

# What a node stands for now, which an assignment may have changed.
proc ::values::present {node} {
    set steps [lassign [dict get $node place] path level name]
    try {
        set value [interp peek $path $level $name]
        foreach {kind key} $steps {
            if {$kind eq "list"} { set value [lindex $value $key] } else { set value [dict get $value $key] }
        }
        return $value
    } on error {} {
        return [dict get $node value]
    }
}

# The names and values of a node's children.
proc ::values::entries {node} {
    set entries {}
    switch -- [dict get $node kind] {
        array { return [sorted [present $node]] }
        dict { dict for {key value} [present $node] { lappend entries $key $value } }
        list { foreach value [present $node] { lappend entries [expr {[llength $entries] / 2}] $value } }
        scope {
            lassign [dict get $node place] path level
            set names [interp peek $path $level]
            if {[string match ::* $level]} { set names [lsort $names] }
            foreach name $names {
                if {![catch {interp peek $path $level $name} value]} { lappend entries $name $value }
            }
        }
    }
    return $entries
}

# Some of a node's children. A COUNT of 0 means all. The FILTER may be `indexed` or `named`.
proc ::values::children {number start count filter} {
    variable listedWidth
    set node [node $number]
    if {$filter eq ([dict get $node kind] eq "list" ? "named" : "indexed")} return
    set first [expr {2 * max($start, 0)}]
    set last [expr {$count > 0 ? $first + 2 * $count - 1 : "end"}]
    lmap {name value} [lrange [entries $node] $first $last] {
        describe $name $value [placeOfChild $node $name] $listedWidth
    }
}

# The place of a variable: in this scope, or among the globals if only they have the name.
proc ::values::find {path level name} {
    set base [regsub {\(.*\)$} $name {}]
    if {[interp peek $path $level $base -kind] eq "none" && [interp peek $path :: $base -kind] ne "none"} {
        set level ::
    }
    list $path $level $name
}

proc ::values::read {level name} {
    set place [find {*}[scopeOf [stack::frame $level]] $name]
    describe $name [interp peek {*}$place] $place {}
}

# OPTIONS are those of `interp uplevel`.
proc ::values::evaluate {options level text} {
    describe {} [interp uplevel main {*}$options -nolimit [dict get [stack::frame $level] id] $text] {} {}
}

# A value with what lies at the end of some steps replaced.
proc ::values::replaced {whole steps part} {
    if {[llength $steps] == 0} { return $part }
    set rest [lassign $steps kind key]
    if {$kind eq "dict" && [dict exists $whole $key]} {
        return [dict set whole $key [replaced [dict get $whole $key] $rest $part]]
    }
    if {$kind eq "list" && $key >= 0 && $key < [llength $whole]} {
        return [lset whole $key [replaced [lindex $whole $key] $rest $part]]
    }
    error "the value has changed"
}

proc ::values::assign {number child value} {
    set place [keptChild $number $child]
    set steps [lassign $place path level name]
    set whole {}
    if {[llength $steps] > 0} { set whole [interp peek $path $level $name] }
    interp poke $path -nolimit $level $name [replaced $whole $steps $value]
    describe $child $value $place {}
}

# The place of the variable or element that a node's child is, or is part of.
proc ::values::variableOf {number child} {
    find {*}[lrange [keptChild $number $child] 0 2]
}
