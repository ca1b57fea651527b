# set, unset, incr, upvar, global, variable and array.

fails "an unset variable cannot be read" { set nothing } {can't read "nothing": no such variable}
fails "an array is no scalar" { set t(1) 1; set t 2 } {can't set "t": variable is array}
fails "a scalar is no array" { set s 1; set s(1) } {can't read "s(1)": variable isn't array}
fails "a missing element is named" { set t(1) 1; set t(2) } {can't read "t(2)": no such element in array}
check "unset can be quiet" { set a 1; unset -nocomplain -- a b; info exists a } 0
check "incr starts at zero and grows past 64 bits" { incr n 9223372036854775807; incr n } 9223372036854775808
fails "incr wants integers" { set n 1.5; incr n } {expected integer but got "1.5"}
check "changing a list leaves its copies" { set a {1 2}; set b $a; lappend a 3; lset a 0 x; list $a $b } {{x 2 3} {1 2}}

check "upvar reaches an element" { apply {{} { upvar 1 t(k) e; set e 3 }}; array get t } {k 3}
check "a link survives the unsetting of its target" { set a 1; upvar 0 a b; unset a; set b 2; return $a } 2
check "a running script follows a link that is moved" {
    lassign {1 2} a b
    eval { foreach name {a b} { upvar 0 $name link; lappend seen $link } ; upvar 0 a link; list {*}$seen $link }
} {1 2 1}
fails "upvar will not hide a value" { set a 1; upvar 0 b a } {variable "a" already exists}
fails "upvar will not make a loop" { upvar 0 a a } {can't upvar from variable to itself}
check "global links by the last part of a name" { namespace eval ::scratch {variable v 8}; global ::scratch::v; return $v } 8
check "a qualified name follows its namespace through deletion" {
    lmap n {1 2} { namespace delete ::scratch; namespace eval ::scratch [list variable v $n]; set ::scratch::v }
} {1 2}
check "variable declares without a value" {
    namespace eval ::scratch { variable bare; list [info vars bare] [info exists bare] }
} {bare 0}
check "info locals leaves out links" { set own 1; upvar 0 own link; list [info locals] [lsort [info vars]] } {own {link own}}

check "array lists in tclsh's order" {
    foreach key {one two three four five six seven eight nine ten eleven twelve thirteen} { set t($key) 1 }
    array names t
} {three seven one two thirteen four eleven eight five nine six ten twelve}
check "array names takes a mode" { array set t {a1 1 a* 2 b 3}; list [array names t -exact a*] [array names t -regexp {\d}] } {a* a1}
check "array unset takes a pattern" { array set t {a1 1 a2 2 b 3}; array unset t a*; list [array size t] [array get t] } {1 {b 3}}
check "an empty array exists" { array set t {}; list [array exists t] [array exists u] } {1 0}
fails "array set wants pairs" { array set t {a} } {list must have an even number of elements}
check "a search visits each element" {
    array set t {a 1 b 2}
    set search [array startsearch t]
    while {[array anymore t $search]} { lappend seen [array nextelement t $search] }
    array donesearch t $search
    lsort $seen
} {a b}
fails "a new element ends a search" { set t(a) 1; set s [array startsearch t]; set t(b) 2; array anymore t $s } {couldn't find search "s-1-t"}
check "array statistics counts buckets" { array set t {a 1}; lindex [split [array statistics t] \n] 0 } {1 entries in table, 4 buckets}

check "a result stored over its own argument leaves other copies alone" {
    set a [list 1 2 3]; set b $a; set text [string repeat x 20]; set kept $text
    set a [lreplace $a 0 0]; set a [linsert $a end 4]; set a [lrange $a 1 end]; set text "$text-$text"
    list $a $b [string length $text] [string length $kept]
} {{3 4} {1 2 3} 41 20}
check "such a variable is whole after a failure" { set a [list 1 2]; catch {set a [lreplace $a x 0]}; return $a } {1 2}
check "and its argument is the value from before the other words" { set a [list 1 2]; set a [linsert $a end [set a 9]] } {1 2 9}
check "a global that was only linked to goes with the link" {
    apply {{} { global neverSet; upvar #0 norThis that }}
    namespace eval ::holder { set neverSet 1; set norThis 2 }
    set found [list [info exists ::neverSet] [info exists ::norThis] [lsort [info vars ::holder::*]]]
    namespace delete ::holder
    set found
} {0 0 {::holder::neverSet ::holder::norThis}}
