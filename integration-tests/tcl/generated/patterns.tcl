# Prints what generated patterns match in long subjects: SHELL patterns.tcl ?SEED? ?COUNT?
#
# Subjects have up to 2,000 characters, mostly in long runs, so that matches come late and after many
# false starts. That is what takes a search past its shortcuts.

source [file dirname [info script]]/../random.tcl
lassign [concat $argv [lrange {1 1500} [llength $argv] end]] state count

proc atom {depth} {
    if {$depth > 0 && [below 4] == 0} {
        set inner [branches [expr {$depth - 1}]]
        return [pick ($inner) ($inner) (?:$inner)]
    }
    pick a a b c x 1 = , {\.} { } . {\w} {\w} {\d} {\s} {\S} {\W} {[a-c]} {[^,]} {[^a ]} {[[:alpha:]]} \u00e9 A
}

proc piece {depth} {
    if {[below 12] == 0} {
        return [pick ^ $ {\m} {\M} {\y} {\Y} {\A} {\Z} (?=[atom 0]) (?![atom 0])]
    }
    set atom [atom $depth]
    # tclsh takes minutes to divide a long match among repeats that lie inside repeats.
    if {[string match {(*[*+\}]*)} $atom]} {
        return $atom[pick {} ?]
    }
    return $atom[pick {} {} {} {} + + * ? +? *? {{2}} {{1,3}} {{3,}}]
}

proc branches {depth} {
    set branches {}
    for {set left [pick 1 1 1 2]} {$left > 0} {incr left -1} {
        set branch {}
        for {set pieces [pick 1 2 2 3 3 4]} {$pieces > 0} {incr pieces -1} {
            append branch [piece $depth]
        }
        lappend branches $branch
    }
    join $branches |
}

proc subject {length} {
    set text {}
    while {[string length $text] < $length} {
        append text [string repeat [pick a a ab abc c b 1 12 \u00e9 aB] [pick 1 2 3 8 20 70]]
        append text [pick { } { } { } , . = x \n .x =1 { x}]
    }
    string range $text 0 $length-1
}

# Making a subject takes longer than searching it, so each serves many patterns.
for {set case 0} {$case < $count} {incr case} {
    if {$case % 10 == 0} {
        set text [subject [pick 40 100 100 300 300 700 2000]]
    }
    set pattern [branches 1]
    set subject $text
    if {[below 15] == 0} {
        set pattern "([pick {\w+} a+ {[a-c]{2}} .])[piece 0]\\1[piece 0]"
        set subject [string range $text 0 120]
    }
    set options [pick {} {} {} -nocase -line [list -start [below 90]]]
    set found [list \
        [regexp {*}$options -- $pattern $subject] \
        [regexp -inline -indices {*}$options -- $pattern $subject]]
    if {$case % 4 == 0} {
        set subject [string range $subject 0 300]
        lappend found [regexp -all {*}$options -- $pattern $subject] \
            [zlib crc32 [encoding convertto utf-8 [regsub -all {*}$options -- $pattern $subject <&>]]]
    }
    puts [list $case [string map {\u00e9 \\u00e9} $pattern] $options {*}$found]
}
