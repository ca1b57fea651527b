# The stopped program's frames, and its suspended coroutines and tasks.

namespace eval ::stack {
    # The running frames, innermost first, and then those of other threads that have been asked for.
    # The engine knows each by its index here, which it calls a level.
    variable frames {}
    # The levels of each thread. The running one is number 1.
    variable levels {}
    # How many characters of an argument a backtrace shows.
    variable argumentWidth 60
}

proc ::stack::top {} {
    lindex [interp stack main -count 1] 0
}

# Whether a level, a namespace or a frame still exists.
proc ::stack::exists {path level} {
    try {
        interp peek $path $level {} -kind
    } trap {TCL LOOKUP} {} {
        return 0
    } trap {TCL OPERATION INTERP SUSPENDED} {} {}
    return 1
}

# What tells a frame from the others on its stack, in any run of the same replay.
proc ::stack::signature {frame} {
    list [dict get $frame interp] [dict get $frame level] [dict get $frame proc]
}

proc ::stack::remember {} {
    add 1 [interp stack main]
}

proc ::stack::forget {} {
    variable frames {}
    variable levels {}
}

proc ::stack::add {thread stack} {
    variable frames
    variable levels
    dict set levels $thread {}
    foreach frame $stack {
        dict lappend levels $thread [llength $frames]
        lappend frames $frame
    }
}

# The frame with this name, among those that the engine has been shown.
proc ::stack::named {id} {
    variable frames
    foreach frame $frames {
        if {[dict get $frame id] eq $id} { return $frame }
    }
}

proc ::stack::frame {level} {
    variable frames
    if {![string is entier -strict $level] || $level < 0 || $level >= [llength $frames]} { error "no frame $level" }
    lindex $frames $level
}

# The running frame at a level and those around it, as far as they are of the same coroutine or task.
proc ::stack::outwards {level} {
    variable frames
    variable levels
    if {$level ni [dict get $levels 1]} return
    set thread [dict get [frame $level] thread]
    lmap frame [lrange $frames $level [lindex [dict get $levels 1] end]] {
        if {[dict get $frame thread] ne $thread} break
        set frame
    }
}

# The engine's numbers for threads come from their names, so they last as long.
proc ::stack::threadNumber {thread} {
    expr {[regsub -all {\D} [dict get $thread thread] {}] + 1}
}

proc ::stack::threads {} {
    set threads [list {id 1 name main}]
    foreach suspended [interp suspended main] {
        dict with suspended {}
        set name [expr {$coroutine ne "" ? "coroutine $coroutine" : [string trimright "task $proc"]}]
        if {[llength $interp] > 1} { append name " \[[join [lrange $interp 1 end] /]\]" }
        lappend threads [dict create id [threadNumber $suspended] name $name]
    }
    return $threads
}

proc ::stack::levelsOf {number} {
    variable levels
    if {![dict exists $levels $number]} {
        foreach thread [interp suspended main] {
            if {[threadNumber $thread] eq $number} { add $number [interp stack main -thread [dict get $thread thread]] }
        }
    }
    if {![dict exists $levels $number]} { error "no thread $number" }
    dict get $levels $number
}

# A dict for each frame of a thread. One that was built at run time has the place of what evaluated it.
proc ::stack::describe {{number 1}} {
    set place {file {} line 0 column 0}
    lreverse [lmap level [lreverse [levelsOf $number]] {
        set frame [frame $level]
        if {[dict get $frame file] ne ""} { set place [dict filter $frame key file line column] }
        set isProcedure [expr {[dict get $frame proc] ne ""}]
        dict create level $level name [dict get $frame [expr {$isProcedure ? "proc" : "namespace"}]] \
            procedure $isProcedure arguments [arguments $frame] interp [lrange [dict get $frame interp] 1 end] {*}$place
    }]
}

proc ::stack::arguments {frame} {
    variable argumentWidth
    set arguments {}
    foreach name [dict get $frame args] {
        if {[catch {interp peek main [dict get $frame id] $name} value]} { set value {} }
        lappend arguments $name [values::abridged $value $argumentWidth]
    }
    return $arguments
}

# The path of each interpreter, and whether it is safe. Each comes before its children.
proc ::stack::interps {{path main}} {
    set found [list [list [lrange $path 1 end] [interp issafe $path]]]
    foreach child [lsort -dictionary [interp children $path]] { lappend found {*}[interps [list {*}$path $child]] }
    return $found
}

# The variables or commands that begin with PREFIX. A variable's begins with a dollar sign.
proc ::stack::complete {level prefix} {
    set id [dict get [frame $level] id]
    if {[string index $prefix 0] ne "$"} {
        set names [interp uplevel main -nolimit $id [list ::tcl::info::commands [files::literal $prefix]*]]
        return [lmap name [lsort $names] {dict create text $name kind command}]
    }
    if {[regexp {^\$(.*::)} $prefix -> namespace]} {
        set path [dict get [frame $level] interp]
        if {[catch {interp peek $path ::$namespace} names]} return
    } else {
        set namespace {}
        set names [interp peek main $id]
    }
    lmap name [lsort $names] {
        if {[string first $prefix $$namespace$name] != 0} continue
        dict create text $$namespace$name kind variable
    }
}
