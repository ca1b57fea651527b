# Asks again for what the engine keeps, folds or changes in place, and prints what comes out:
# SHELL reuse.tcl ?SEED?
#
# Each procedure names the thresholds that it crosses. Long results are printed as checksums.

source [file dirname [info script]]/../random.tcl
source [file dirname [info script]]/../samples.tcl
lassign [concat $argv 1] state
fconfigure stdout -encoding utf-8

# An array's names, sorted by comparison (20) or by counting, and kept until they change.
proc listings {} {
    foreach size [around 12 20 48 192 800] {
        unset -nocomplain table
        for {set i 0} {$i < $size} {incr i} {
            set table([pick {} k "a longer key than fits "]$i) $i
            if {[below 8] == 0} {
                show "growing $size" {array names table}
            }
        }
        for {set step 0} {$step < 12} {incr step} {
            set names [array names table]
            set name [pick {*}[lsort $names]]
            switch [below 5] {
                0 {unset table($name)}
                1 {incr table($name)}
                2 {lappend names $name}
                3 {apply {name {upvar 1 table($name) element; unset element}} $name}
                4 {array unset table *[below 10][below 10]}
            }
            # After a removal the order may differ from tclsh's, so it is compared with that of a pattern.
            show "listed $size" {list [lsort $names] [lsort [array names table]] [lsort [array names table *1*]]}
            show "ordered $size" {expr {[array names table] eq [array names table *] && [array get table] eq [array get table *]}}
        }
    }
    array set linked {a 1 b 2 c 3}
    upvar 0 linked(b) element
    foreach change {list {unset element} list {set element 4} {unset element} {array unset linked}} {
        eval $change
        show "linked $change" {list [array names linked] [array get linked] [array size linked]}
    }
    # Elements that were linked to and never set are swept away as the table grows.
    for {set i 0} {$i < 100} {incr i} {
        apply {{name sets} {upvar 1 sparse($name) element; if {$sets} {set element 1}}} $i [below 2]
        incr sparse([below 100])
        show "sparse $i" {list [array size sparse] [lsort [array names sparse]]}
    }
}

# Lists that keep the texts of their doubles (16), if one is among the first few (8).
proc doubles {} {
    foreach size [around 8 16 100] {
        foreach words {0 7 8} {
            set row [lrepeat $words word]
            while {[llength $row] < $size} {
                lappend row [pick [expr {1e3 / ([below 999] + 1)}] [expr {-1e300 * [below 9]}] [below 9] 1.50 "a b"]
            }
            foreach change {list {lset row 1 [expr {1 / 3.0}]} {lappend row [expr {0.1 + 0.2}]} {append row " 2.0"}} {
                eval $change
                show "joined $size" {list [join $row [pick , ", " \u00e9]] [join $row]}
                show "sorted $size" {lsort {*}[pick {} -dictionary -unique {-stride 2 -index 1}] $row}
            }
        }
    }
}

# Mappings that get a trie on their second use, or for a long subject (128 a pair), unless it is too large (65,536).
proc mappings {} {
    foreach pairs {2 3 9 40} {
        foreach length [list 0 30 {*}[around [expr {128 * $pairs}]]] {
            set mapping [concat {*}[several $pairs {list [text [below 5] a b \u00e9 &] [pick {} X \u4e2d <[below 99]>]}]]
            foreach use {1 2 3} {
                show "mapped $pairs $length" {string map $mapping [text $length a b c \u00e9 \u00e8 &]}
            }
            lset mapping 0 c
            show "remapped $pairs $length" {string map $mapping [text $length a b c]}
        }
    }
    foreach letters [list {a b B _} [list a k \u212a \u00c9]] {
        set mapping [concat {*}[several 6 {list [text [expr {[below 3] + 1}] {*}$letters] <[below 99]>}]]
        foreach option {-nocase -nocase {} -nocase -nocase} {
            show "mapped $option" {string map {*}$option $mapping [text 40 a A b B k K _ [pick ? ? \u212a \u00e9]]}
        }
    }
    foreach length [around 16382 65531] {
        set key [string repeat a $length]
        set mapping [list $key X b Y]
        show "long key $length" {several 3 {string map $mapping b${key}ab}}
    }
}

# Lists and texts that `concat` extends in place, shared or not, and printed or not.
proc concatenations {} {
    foreach tails {
        {[list a [below 9]] [list "b c"] [list] word [below 9] [expr {[below 9] / 4.0}]}
        {[list a b] [list #c d] # " padded " "x\\ " "y\\" {} " " "\{" $all}
    } {
        foreach round {1 2 3 4 5 6 7 8} {
            set all [pick {} [list #a b] [string cat "some words " "as text"] [string cat " padded " "words as text "]]
            foreach step {1 2 3 4 5 6} {
                set held [pick {} {} $all]
                set choices [subst "\[list $tails\]"]
                set first [pick {*}$choices]
                set second [pick {*}$choices]
                unset choices
                switch [below 4] {
                    0 {set all [concat $all]}
                    1 {set all [concat $all $first $second]}
                    default {set all [concat $all $first]}
                }
                if {[below 3] == 0} {
                    show "extended $step" {list $all $held}
                }
            }
            show "concatenated $round" {list $all [catch {llength $all} length] $length}
        }
    }
}

# Text that `string range` narrows in place, while it is long (20) and more than half of what it was.
proc ranges {} {
    foreach length [around 21 42 64 300] {
        foreach letters [list {a b " "} {1 2} [list a \u00e9 \u4e2d " "]] {
            set rest [text $length {*}$letters]
            while {$rest ne ""} {
                set held [pick {} {} {} $rest]
                set rest [string range $rest [pick 1 1 2 [below $length]] end-[pick -1 0 0 1]]
                set seen($rest) {}
                show "narrowed $length" {list [string length $rest] [string index $rest end-3] [llength $rest] $held}
                if {[below 4]} {
                    unset seen
                }
            }
        }
    }
}

# Binary and hexadecimal digits, which are made in blocks (4,096 bytes).
proc digits {} {
    foreach size [around 1 16 4096] {
        set data [binary format c* [several $size {below 256}]]
        foreach kind {b B h H} {
            set count [pick * [below [expr {2 * $size + 1}]] [below [expr {9 * $size + 1}]]]
            set digits {}
            show "scanned $kind$count" {list [binary scan $data $kind$count digits] $digits}
            show "packed $kind$count" {binary encode hex [binary format $kind[pick * 3 $count] $digits[pick {} 1 F z]]}
        }
    }
}

# Ranks that are sorted by radix (1,024) unless they are wide or in long runs (64), and ties that are ranked
# again (16), but only so often (4).
proc rankings {} {
    foreach count [around 17 200 1024] {
        set numbers [several $count {pick [below 50] -[below 9999] [below 99]000000000000}]
        show "integers $count" {lsort -integer -indices {*}[pick {} -unique -decreasing] $numbers}
        show "reals $count" {lsort -real {*}[pick {} -unique -decreasing] [lsort -integer $numbers]}
        set narrow [several $count {expr {[below 2000] - [pick 0 0 [expr {$count % 2 * 999}]]}}]
        show "narrow $count" {lsort -integer -indices {*}[pick {} -unique -decreasing] $narrow}
        show "runs $count" {lsort -integer -indices [concat [lsort -integer $narrow] [lsort -integer $narrow]]}
        foreach depth {1 3 6} {
            set paths [several $count {text $depth /application /Application/ /lib007/plugins /lib7/plugins}]
            foreach options {{} -nocase -dictionary -decreasing {-unique -nocase} {-unique -decreasing -dictionary}} {
                show "paths $count $options" {lsort -indices {*}$options $paths}
            }
        }
    }
}

# Ranks of every width and sign, in a list that is too long to sort without the meter (131,072).
proc wide_ranks {} {
    set numbers [lrepeat 131 {*}[several 1001 {expr {([below 2001] - 1000) * 7 ** [below 19]}}]]
    show "wide" {lsort -integer -indices {*}[pick {} -decreasing] $numbers}
}

# Calls on constants, which are folded unless they fail, or are long (100) or have large numbers (2 digits).
proc constants {} {
    set commands {
        {list a {b c} 1.0 #} {concat { a } b} {llength {a b}} {llength "\{"} {dict create a 1 a 2} {dict create a}
        {format %-9s|%99d a 1} {format %100d 1} {format %*d 0x7f 1} {format %d x} {join {a b} -} {split a,b ,}
        {string cat a 1} {string length \u00e9} {string toupper ab} {string tolower AB} {string trim { a }}
        {string repeat ab 99} {string repeat ab 100} {string repeat ab x}
    }
    lappend commands {*}[lmap length [around 97] {list string repeat [string repeat a $length] 2}]
    foreach command $commands {
        proc folded {} "set result \[$command\]; lappend result more"
        show $command {several 2 {list [catch folded result] $result}}
    }
    proc folded {} {
        if {[info exists never]} {
            string repeat abc 0x7fffffff
        }
        list [format %s a] [proc format args {return replaced}] [format %s a] [rename format {}]
    }
    namespace eval scratch [list proc folded {} [info body folded]]
    show "redefined" {several 2 scratch::folded}
    proc folded {} {format %s-%s a b}
    folded
    trace add execution format enter {lappend ::calls}
    show "traced" {list [folded] $::calls}
    trace remove execution format enter {lappend ::calls}
}

# Variables that the compiler has not seen, as they become traced, linked, unset or arrays.
proc unseen {} {
    set record {a 1 b 2}
    set log {}
    set other 7
    foreach change {
        list {trace add variable a {read write} {apply {args {uplevel 1 [list lappend log $args]}}}} {unset a}
        {unset b; upvar 0 other b} {unset a; set a(1) 1} {unset a} {set record {a x b 1}}
    } {
        eval $change
        show "with $change" {dict with record {incr a; append b 0}}
        show "after $change" {list $record $other $log}
    }
}

foreach area {listings doubles mappings concatenations ranges digits rankings wide_ranks constants unseen} {
    $area
}
