# Prints random expressions and list, dictionary and clock operations with their results, so that
# two shells can be compared byte for byte: SHELL data.tcl ?SEED? ?COUNT?

lassign $argv seed count
if {$seed eq ""} {set seed 1}
if {$count eq ""} {set count 2000}

proc below {bound} {
    set ::seed [expr {($::seed * 1103515245 + 12345) % 2147483648}]
    expr {$::seed / 64 % $bound}
}

proc pick {choices} {
    lindex $choices [below [llength $choices]]
}

proc some {most script} {
    set items {}
    for {set left [below [incr most]]} {$left > 0} {incr left -1} {
        lappend items [uplevel 1 $script]
    }
    return $items
}

proc number {} {
    switch [below 6] {
        0 {pick {0 1 -1 2 2147483647 -2147483648 4294967296 9007199254740993 4611686018427387905}}
        1 {pick {9223372036854775808 -9223372036854775808 18446744073709551617 -123456789012345678901234567890}}
        2 {pick {0.0 -0.0 0.5 -2.5 1e10 1e19 -1e300 9007199254740992.0 Inf 1e-7}}
        3 {string cat [below 100] . [below 1000]}
        default {expr {[below 41] - 20}}
    }
}

proc expression {depth} {
    if {$depth == 0} {
        if {[below 25] == 0} {
            return \"[pick {pear {} 08 { 7 } yes 0b11 NaN}]\"
        }
        return ([number])
    }
    set left [expression [below $depth]]
    set right [expression [below $depth]]
    switch [below 10] {
        0 {return [pick {- + ~ !}]$left}
        1 {return [pick {abs bool ceil double entier floor int isqrt round wide}]($left)}
        2 {return [pick {min max fmod}]($left,$right)}
        3 {return "($left [pick {** << >>}] ([expr {[below 70] - 2}]))"}
        default {return "($left [pick {+ - * / % + - * / & | ^ < <= > >= == != && ||}] $right)"}
    }
}

proc word {} {
    pick {a b B c ab Ab a1 a01 a10 a9 1 2 10 -3 0x2 1.5 {} {a b} {x 1 y 2} #n a* \{ \\ \" \u00e9 \u00c9}
}

proc words {} {some 7 word}
proc integers {} {some 9 {expr {[below 9] - 3}}}
proc rows {} {some 6 {list [word] [below 4]}}
proc index {} {pick {0 1 2 3 9 -1 end end-1 end-2 end+1 end-9 1+1 2-1}}
proc key {} {pick {a b c 1 01 {a b}}}

proc tree {depth} {
    some 4 {expr {$depth && [below 2] ? [tree [expr {$depth - 1}]] : "w[below 9]"}}
}

proc table {depth} {
    concat {*}[some 4 {
        if {$depth && [below 2]} {list [key] [table [expr {$depth - 1}]]} else {list [key] [pick {1 7 x {p q}}]}
    }]
}

proc listCommand {} {
    switch [below 13] {
        0 {list lindex [tree 3] {*}[some 3 index]}
        1 {list lrange [words] [index] [index]}
        2 {list linsert [words] [index] {*}[some 2 word]}
        3 {list lreplace [words] [index] [index] {*}[some 2 word]}
        4 {list [pick {list concat}] {*}[words]}
        5 {string cat [list set v [tree 3]] \; [list lset v {*}[some 3 index] [word]]}
        6 {list lsort {*}[some 3 {pick {-nocase -dictionary -decreasing -unique -indices}}] [words]}
        7 {list lsort [pick {-integer -real}] {*}[some 2 {pick {-decreasing -unique -indices}}] [integers]}
        8 {list lsort -index [pick {0 1 end}] {*}[some 2 {pick {-dictionary -decreasing -unique}}] [rows]}
        9 {list lsort -stride 2 -index [below 2] {*}[some 2 {pick {-indices -unique}}] [concat {*}[rows]]}
        10 {list lsearch {*}[some 3 {pick {-all -inline -not -exact -nocase}}] -start [index] [words] [word]}
        11 {list lsearch -integer [pick {-sorted -bisect}] -start [index] [lsort -integer [integers]] [below 6]}
        12 {list lreverse [lrepeat [below 3] {*}[some 2 word]]}
    }
}

proc dictCommand {} {
    set start [list set v [table 2]]\;
    switch [below 9] {
        0 {list dict [pick {get exists remove}] [table 2] [key] {*}[some 2 key]}
        1 {list dict merge {*}[some 3 {table 0}]}
        2 {list dict [pick {keys values}] [table 1] {*}[some 1 {pick {* a* 1 ?}}]}
        3 {list dict filter [table 1] [pick {key value}] {*}[some 2 {pick {a* 1 ?}}]}
        4 {string cat $start [list dict set v [key] {*}[some 2 key] [word]]}
        5 {string cat $start [list dict unset v [key] {*}[some 2 key]]}
        6 {string cat $start [list dict incr v [key] {*}[some 1 {pick {2 -1 9223372036854775807}}]]}
        7 {string cat $start [list dict [pick {append lappend}] v [key] [word] {*}[some 1 word]]}
        8 {string cat $start [list dict update v [key] x [pick {{set x 3} {unset -nocomplain x}}]] {;set v}}
    }
}

proc clockCommand {} {
    set time [expr {([below 20000] - 14000) * 654321 + [below 86400]}]
    set zone [list -timezone [pick {:UTC +0530 -0800 EST5EDT4,M3.2.0,M11.1.0}]]
    if {[lindex $zone 1] ni {:UTC +0530 -0800}} {
        set time [expr {abs($time) % 3000000000}]
    }
    set format [pick {{%Y-%m-%d %T} {%G %V %u %R} {%Y %j %r} {%a %b %e %Y %k} {%J %H%M %z}}]
    switch [below 3] {
        0 {list clock format $time {*}$zone -format "$format %U %W %C %y %g"}
        1 {list clock scan [clock format $time {*}$zone -format $format] {*}$zone -format $format}
        2 {list clock add $time [expr {[below 60] - 20}] [pick {years months weeks days hours}] {*}$zone}
    }
}

fconfigure stdout -encoding utf-8
for {set case 0} {$case < $count} {incr case} {
    set script [switch [below 7] {
        0 - 1 - 2 {list expr [expression 4]}
        3 - 4 listCommand
        5 dictCommand
        6 clockCommand
    }]
    set code [catch {apply [list {} $script]} result]
    # tclsh prints some powers of two a digit short, so doubles with exponents are shown in full.
    if {[string match {expr *} $script] && ![catch {format %.17g $result} full] && [regexp {e[-+]} $result]} {
        set result $full
    }
    puts "$script => $code $result"
}
