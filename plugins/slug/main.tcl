# Makes titles into names for URLs, and never gives out the same one twice.

set taken {}

proc slug {title} {
    set base [join [regexp -all -inline {[[:alnum:]]+} [string tolower $title]] -]
    if {$base eq ""} {
        return -code error -errorcode {SLUG EMPTY} "\"$title\" has no letters or digits"
    }
    set slug $base
    for {set number 2} {[dict exists $::taken $slug]} {incr number} {
        set slug $base-$number
    }
    dict set ::taken $slug $title
    return $slug
}

proc taken {} { return $::taken }
proc resume {taken} { set ::taken $taken }
