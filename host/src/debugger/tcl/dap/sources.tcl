# `tclave dap`: files and positions, as the client writes them.

namespace eval ::dap {
    # Whether the client's paths are URIs.
    variable usesUris 0
    # What the client calls the first line and the first column.
    variable firstLine 1
    variable firstColumn 1
    # How the client has spelled files and folders, by their real paths. A symbolic link makes the two differ.
    variable spellings {}
    # The files whose text the client must ask for. A sourceReference is an index in this, plus 1.
    variable referenced {}
}

# The absolute path of a file or folder that the client names. A relative one is in BASE.
proc ::dap::pathFrom {name base} {
    variable spellings
    if {[regexp -nocase {^file:(?://(?:localhost)?)?(/[^?#]*)} $name -> encoded]} {
        set name [regsub {^/(?=[A-Za-z]:/)} [percentDecoded $encoded] {}]
    }
    set path [file join $base [expr {[string match ~* $name] ? "./$name" : $name}]]
    if {[regexp {/\.\.?(/|$)} $path]} { return [file normalize $path] }
    for {set part $path} {$part ne [file dirname $part]} {set part [file dirname $part]} {
        dict set spellings [sources::real $part] $part
    }
    return $path
}

# A path as the client knows it, so that it does not open one file under two names.
proc ::dap::spelled {file} {
    variable spellings
    if {![sources::isFullPath $file]} { return $file }
    set below {}
    for {set part [sources::real $file]} {$part ne [file dirname $part]} {set part [file dirname $part]} {
        if {[dict exists $spellings $part]} { return [dict get $spellings $part]$below }
        set below /[lindex [split $part /] end]$below
    }
    return $file
}

proc ::dap::percentDecoded {text} {
    set bytes {}
    foreach {piece digits} [regexp -all -inline {%([[:xdigit:]]{2})|[^%]+|%} $text] {
        append bytes [expr {$digits eq "" ? [encoding convertto utf-8 $piece] : [binary format H2 $digits]}]
    }
    encoding convertfrom utf-8 $bytes
}

proc ::dap::percentEncoded {text} {
    join [lmap byte [split [encoding convertto utf-8 $text] {}] {
        if {[regexp {[-A-Za-z0-9._~/]} $byte]} { set byte } else { format %%%02X [scan $byte %c] }
    }] {}
}

# A file as a Source. With IS_STALE, the client is to show the text that was loaded, and not what is on disk.
proc ::dap::sourceOf {file {isStale 0}} {
    variable usesUris
    variable referenced
    set path [spelled $file]
    if {[dict exists $sources::copies $file]} {
        set path [dict get $sources::copies $file]
    } elseif {[dict exists $sources::recorded $file]} {
        set isStale 1
    }
    set members [list name [text [lindex [split $path /] end]]]
    if {$usesUris && [sources::isFullPath $path]} {
        set path file:///[percentEncoded [string trimleft $path /]]
    } elseif {[string match {[A-Za-z]:/*} $path]} {
        set path [file nativename $path]
    }
    if {$isStale} {
        set version [list $file [sources::text $file]]
        if {$version ni $referenced} { lappend referenced $version }
        lappend members sourceReference [expr {[lsearch -exact $referenced $version] + 1}] \
            origin [text "as it was loaded"]
    }
    object {*}$members path [text $path]
}

# The file and the text that a sourceReference stands for.
proc ::dap::dereference {reference} {
    variable referenced
    set version [lindex $referenced [expr {[integer $reference] - 1}]]
    if {$version eq ""} { error "no such source reference" }
    return $version
}

proc ::dap::lineFor {line} {
    variable firstLine
    expr {$line - 1 + $firstLine}
}

proc ::dap::lineFrom {line} {
    variable firstLine
    expr {[integer $line] + 1 - $firstLine}
}

# The length of a text in UTF-16 code units, which is what the protocol's columns count.
proc ::dap::width {text} {
    expr {[string length [encoding convertto unicode $text]] / 2}
}

# The client's column for the character at COLUMN of a line.
proc ::dap::columnFor {line column} {
    variable firstColumn
    set before [string range $line 0 $column-2]
    expr {$column - 1 + [width $before] - [string length $before] + $firstColumn}
}

# The part of a line that comes before the client's column.
proc ::dap::textBefore {line column} {
    variable firstColumn
    set units [expr {[integer $column] - $firstColumn}]
    encoding convertfrom unicode [string range [encoding convertto unicode $line] 0 [expr {2 * $units - 1}]]
}

namespace eval ::dap {
    request source {
        set reference [member [argument source {}] sourceReference [argument sourceReference 0]]
        list content [text [lindex [dereference $reference] 1]]
    }
}
