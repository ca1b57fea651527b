# Boundaries of words, as the patterns in tcl_wordchars and tcl_nonwordchars define them.

if {![info exists ::tcl_wordchars]} {
    set ::tcl_wordchars [expr {$::tcl_platform(platform) eq "windows" ? {\S} : {\w}}]
}
if {![info exists ::tcl_nonwordchars]} {
    set ::tcl_nonwordchars [expr {$::tcl_platform(platform) eq "windows" ? {\s} : {\W}}]
}

# Where the first group of a pattern starts, or -1. In the pattern, W is a word character and N is not.
proc ::tcl::FindBoundary {shape text start} {
    set pattern [string map [list W (?:$::tcl_wordchars) N (?:$::tcl_nonwordchars)] $shape]
    if {![regexp -indices -start $start -- $pattern $text whole group]} {
        return -1
    }
    if {[lindex $group 0] < 0} {
        return [lindex $whole 1]
    }
    lindex $group 0
}

proc ::tcl_wordBreakAfter {str start} {
    ::tcl::FindBoundary {WN|NW} $str $start
}

proc ::tcl_wordBreakBefore {str start} {
    ::tcl::FindBoundary {^.*(?:WN|NW)} [string range $str 0 $start] 0
}

proc ::tcl_endOfWord {str start} {
    ::tcl::FindBoundary {WN} $str $start
}

proc ::tcl_startOfNextWord {str start} {
    ::tcl::FindBoundary {NW} $str $start
}

proc ::tcl_startOfPreviousWord {str start} {
    set before [string range [string range $str 0 $start] 0 end-1]
    if {[string index $str $start] eq "" && [string range $str 0 $start] ne ""} {
        set before $str
    }
    ::tcl::FindBoundary {(W+)N*$} $before 0
}
