# Runs each of the dispatch loop's fast paths on either side of its conditions, and prints what comes out:
# SHELL registers.tcl ?SEED?
#
# A value is held inline, shared or unshared, in a local, a temporary, or a variable that is linked or traced.

source [file dirname [info script]]/../random.tcl
source [file dirname [info script]]/../samples.tcl
lassign [concat $argv 1] state
fconfigure stdout -encoding utf-8

proc log {args} {
    lappend ::log [lindex $args end]
}

# The start of a body that puts the value of a script in a variable, in one of the ways that a register can hold it.
proc holder {name script} {
    string map [list @ $name % $script] [pick {set @ [%]} {set @ [%]} {set @ [%]; set copy@ $@} \
        {upvar #0 linked@ @; set @ [%]} {upvar 0 own@ @; set @ [%]} {upvar 0 array@(1) @; set @ [%]} \
        {set @ [%]; trace add variable @ {read write} log} {}]
}

# Runs a body twice as a procedure, since only a second call reuses a frame.
proc twice {parts} {
    proc subject {} [join $parts \n]
    foreach turn {1 2} {
        unset -nocomplain ::linkeda ::linkedb ::linkedc
        set ::log {}
        show [join $parts {; }] {list [subject] $::log}
    }
}

proc same {value} {
    return $value
}

proc number {} {
    set number [pick 0 1 -1 2 7 -7 64 2147483647 2147483648 9007199254740993 9223372036854775807 -9223372036854775808 \
        0.0 0.5 -0.25 7.0 2147483648.0 9007199254740992.0 1e308 Inf NaN 0x10 010 x]
    pick "same $number" "lindex {$number 0} 0" "set literal $number" "expr {{$number} eq {x} ? {x} : $number}"
}

proc arithmetic {} {
    for {set case 0} {$case < 1500} {incr case} {
        set operator [pick + - * / % & ^ | >> < <= > >= == !=]
        set test "\$a $operator [pick \$b \$b \$b {[set b]} 2 0.5 0x7]"
        set parts [list [holder a [number]] [holder b [number]] [holder c {list old value}]]
        if {[string match *NaN* $parts] && $operator ni {< <= > >= == !=}} continue
        lappend parts [pick "set c \[expr {$test}\]" "if {$test} {set c yes} else {set c no}" \
            "if {!($test)} {set c yes}" "set c \[list \[set a \[expr {$test}\]\] \$a\]"]
        twice [lappend parts {set c}]
    }
}

proc collection {} {
    pick {list 1 {2 3} x} {same {1 {2 3} x}} {lrepeat 3 [list a b]} {split a,b,c ,} {same x} {same {}} {same "\{"} \
        {dict create 1 a x {b c}} {dict create 1 a 2 b 3 c 4 d 5 e 6 f 7 g 8 h x {i j}} {lrange {0 1 2 3 4 5} 1 4}
}

proc collections {} {
    for {set case 0} {$case < 1500} {incr case} {
        set parts [list [holder a [collection]] [holder b "same [pick 0 1 2 3 -1 x end]"] [holder c [collection]]]
        set operand [pick {$a} {$a} {[set a]} {[lrange $a 0 end]}]
        lappend parts [string map [list @ $operand] [pick {set c [lindex @ $b]} {set a [lindex @ $b]} \
            {set c [llength @]} {set c [dict get @ $b]} {lset a $b $c} {lset a $b [list $c]; lset a $b 0} \
            {lappend a $c; lappend a $b; lappend a $a} {lassign @ b c a} {foreach c @ {lappend seen $c}} \
            {foreach {b c} @ {set a 0}} {foreach a @ b $c {}} {set c [list [info exists a] [info exists b]]} \
            {switch -- $b {0 {set c zero} x {set c word} default {set c @}}} \
            {foreach b @ {foreach c $c {return [list $b $c]}}}]]
        # Whether tclsh's `lappend` fires a read trace depends on how it was compiled.
        if {[string match {*trace add variable a*lappend a*} $parts]} continue
        twice [lappend parts {list $a $b $c}]
    }
}

proc texts {} {
    for {set case 0} {$case < 700} {incr case} {
        set text [text [pick 0 1 3 15 16 40 63 64 65 90] {*}[pick {a b 1} {a b 1} {a \\u00e9 \\u20ac} {1 2}]]
        set parts [list [holder a "same \"$text\""] [holder b "same [pick 0 1 14 15 63 -1 200 end x]"]]
        lappend parts [pick {set c [string index $a $b]} {set c [string length $a][string index $a $b][string length $a]} \
            {for {set i 0} {$i < 95} {incr i} {lappend c [string index $a $i]}} {set c [string index [set a]x $b+1]} \
            {foreach i {1 2 3 4} {append a $b; append a xy; append c $a}} \
            {foreach i {1 2 3} {append a \u00e9; append a z; lappend c [string length $a] [llength $a]}}]
        twice [lappend parts {list $a $c}]
    }
}

proc elements {} {
    for {set case 0} {$case < 500} {incr case} {
        set parts [list [pick {array set t {1 5 k 7}} {array set t {1 9223372036854775807 k x}} {set t 1} {} \
            {upvar #0 linkeda t; array set t {1 5 k 7 2 0 3 0 4 0 5 0 6 0 7 0 8 0}}]]
        lappend parts [pick {} {} {trace add variable t {read write unset} log} {trace add variable t(k) {write unset} log} \
            {upvar 0 t(1) element} {set search [array startsearch t]}]
        lappend parts [holder b "same [pick 1 k z {{a b}}]"]
        lappend parts [pick {incr t($b)} {incr t($b) 2; incr t($b) $b} {incr t($b) [set b 1]} {unset t($b)} \
            {set t(c) [info exists t($b)]} {set t(c) $t($b)}]
        twice [lappend parts {list [lsort -stride 2 [array get t]] [catch {array anymore t $search}]}]
    }
}

# A script keeps its variables bound while it runs in one call of a procedure, and until `upvar` changes a name.
proc bindings {} {
    proc up {script} {uplevel 1 $script}
    proc nested {depth steps} {
        set x $depth
        set other$depth 100
        foreach step $steps {
            catch $step
            catch {up $::script} result
            lappend ::log $result
            if {$depth > 0 && [below 3] == 0} {nested [expr {$depth - 1}] [lreverse $steps]}
        }
    }
    set ::script {list [incr x] [incr y $x] [info exists z]}
    for {set case 0} {$case < 200} {incr case} {
        set ::log {}
        set steps [several 5 {pick list {unset x} {unset y} {unset y; upvar 0 x y} {upvar 0 other$depth y} \
            {unset x; upvar #0 shared x} {set z 1} {unset -nocomplain z; upvar 0 y z}}]
        show $steps {nested 2 $steps; set ::log}
    }
    show global {list [catch $::script result] $result [nested 0 list] $::log}
}

# A method's links to declared variables, as the declarations and the objects change.
proc methods {} {
    oo::class create Base {
        variable a b
        method step {} {list [incr a] [info exists b] [up {append c .}]}
    }
    oo::class create Derived {
        superclass Base
        variable b c
        method step {} {list [next] [incr b] [info exists c] [info exists a]}
    }
    set objects [list [Base new] [Derived new] [Derived new]]
    for {set case 0} {$case < 400} {incr case} {
        set object [pick {*}$objects]
        set home [info object namespace $object]
        set name [pick a b c]
        switch [below 12] {
            0 {oo::define [pick Base Derived] variable -set {*}[several [below 4] {pick a b c d}]}
            1 {unset -nocomplain ${home}::$name}
            2 {set ${home}::$name 5}
            3 {lset objects [below 3] [[pick Base Derived] new]}
            4 {namespace eval $home {proc helper {} {}}}
        }
        show "step $case" {$object step}
    }
}

# Calls whose frames cannot be reused or simply dropped: past the spare frames, with defaults, and with traces.
proc frames {} {
    proc down {depth {list {a b}} args} {
        if {$depth == 0} {return [list $list $args]}
        foreach item $list {return [down [expr {$depth - 1}] [lappend list $depth]]}
    }
    proc exact {depth list} {
        if {$depth % 7 == 3} {trace add variable list unset log}
        if {$depth == 0} {tailcall same $list}
        exact [expr {$depth - 1}] [lreplace $list 0 0 $depth]
    }
    foreach depth [concat [around 1 32 64] [around 32]] {
        set ::log {}
        show "depth $depth" {list [down $depth] [exact $depth {a b}] $::log}
    }
}

foreach area {arithmetic collections texts elements bindings methods frames} {
    $area
}
