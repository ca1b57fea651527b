# Indices, keys, links and call sites, on both sides of each of their fast paths: tclave indexing.tcl ?SEED? ?CASES?

lassign [list {*}$argv {*}[lrange {1 1500} [llength $argv] end]] state cases

proc pick {items} {
    set ::state [expr {($::state * 1103515245 + 12345) % 2147483648}]
    lindex $items [expr {($::state >> 8) % [llength $items]}]
}

proc show {label script} {
    set code [catch {uplevel 1 $script} result]
    puts [list $label $code $result]
}

# An offset is added as an integer below 2**30, and goes through its text from there on.
set numbers {0 1 2 3 -1 -2 7 end end-1 1073741823 1073741824 -1073741823 -1073741824 010 0x2 { 1} 1.0 x {} {0 1}}
set lists {{a b c} {{a b} {c {d e}} f} {} {1 {2 3} "4} word {k v j {k w}} {0 1 1 {0 x}}}
set indices {$i $j 0 1 end $i+1 $i-1 $i+$j $i-$j $i+-1 $i+01 $a(i)+2 {[set i]-$j} {$i+[set j]} {$i+[incr i]} k j}
set forms {
    {lindex $v I} {lindex $v I I} {lindex $v I I I} {lindex $v I I I I I} {lindex [set v] I I} {dict get $v I} {dict get $v I I}
    {dict get [set v] I I I} {string index $v I} {string range $v I I} {lrange $v I I} {linsert $v I new}
    {string first a $v I} {string replace $v 1 I new} {set v [lreplace $v I I]} {list [set w $v] [lassign $v i j] $i $j}
    {switch -- $i {0 {list zero} end {list last} { 1} {list spaced} default {list other}}}
}
for {set case 0} {$case < $cases} {incr case} {
    set body [pick $forms]
    while {[string first " I" $body] >= 0} { regsub { I} $body " [pick $indices]" body }
    # The variables are the procedure's own, or links to its caller's.
    set lead [pick {{lassign $args v i j} {upvar 1 v v i i j j}}]
    proc trial {args} "$lead; set a(i) \$i; $body"
    apply {{body v i j} {
        # The second call finds the forms that the first has made.
        foreach turn {1 2} { show [list $body $v $i $j] {trial $v $i $j} }
    }} $body [pick $lists] [pick $numbers] [pick $numbers]
}

# A table is searched in a line while it is small, and by its hash after that.
foreach size {1 7 8 9 16 17 40} {
    set table {}
    for {set n 0} {$n < $size} {incr n} { dict set table [pick [list $n k$n "a rather long key, number $n"]] $n }
    dict unset table [lindex [dict keys $table] 0]
    for {set n 0} {$n <= $size} {incr n} {
        foreach key [list $n k$n 0$n $n.0 "a rather long key, number $n"] {
            show [list $size $key] {apply {{table key} { dict get $table $key }} $table $key}
        }
    }
}

# Declared variables, in objects whose tables are in different orders and in a class that changes.
oo::class create Cell {
    variable a b c
    constructor {order} { foreach name $order { set [namespace current]::$name [string length $name$order] } }
    method mix {b} { list [incr a] $b [set c [expr {$a * 0.5 + $c}]] }
    method drop {name} { unset -nocomplain [namespace current]::$name }
}
set objects [lmap order {{a b c} {c b a} {z y c a} {a} {b c x w v u t s r a}} {Cell new $order}]
for {set case 0} {$case < 300} {incr case} {
    set object [pick $objects]
    switch -- [pick {1 2 3 4 5 6 7 8 9 10 11 12}] {
        1 { $object drop [pick {a z}] }
        2 { oo::define Cell variable -set {*}[pick {{a b c} {c a} {a c b z} a}] }
        3 { oo::define Cell method mix {b} [pick {{list [incr a] $c} {list $c [incr a] $b}}] }
        default { show mix {$object mix 1} }
    }
}

# One site calls many commands, which are renamed and shadowed meanwhile. The counts pass both of the cache's bounds.
proc callEach {names} { lmap name $names { if {[catch {$name} result]} { string cat ? } else { set result } } }
namespace eval inner { proc callEach {names} [info body ::callEach] }
foreach count {3 40 4200} {
    set names {}
    for {set n 0} {$n < $count} {incr n} {
        lappend names c$n
        if {$n % 2} { proc c$n {} [list return $n] } else { interp alias {} c$n {} list $n }
    }
    for {set round 0} {$round < 8} {incr round} {
        set name [pick $names]
        catch [pick [list [list rename $name {}] [list proc $name {} {return new}] [list proc inner::$name {} {return inner}]]]
        puts [list $count [zlib crc32 [callEach $names]] [zlib crc32 [inner::callEach $names]]]
    }
}
