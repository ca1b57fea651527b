check "list quotes what it must" {list a {b c} "" \{} {a {b c} {} \{}
check "llength counts elements" {llength { a {b c} "" }} 3
check "concat trims and joins" {concat { a b } {} {c {d e}}} {a b c {d e}}
check "lindex follows a path" {list [lindex {a {b {c d}}} 1 end 0] [lindex {a {b c}} {1 0}] [lindex {a  b} {}]} {c b {a  b}}
check "lindex gives nothing outside the list" {list [lindex {a b} 2] [lindex {a b} -1 0]} {{} {}}
fails "lindex checks every index" {lindex {a b} 9 x} {bad index "x": must be integer?[+-]integer? or end?[+-]integer?}
check "lrange clips to the list" {list [lrange {a b c} -4 1] [lrange {a b c} end-1 9] [lrange {a b c} 2 1]} {{a b} {b c} {}}
check "linsert counts end after the last" {list [linsert {a b} end x] [linsert {a b} end-1 x y] [linsert {a b} -3 x]} \
    {{a b x} {a x y b} {x a b}}
check "lreplace removes and inserts" {list [lreplace {a b c} 1 1] [lreplace {a b c} 1 0 x] [lreplace {a} 5 9 x]} \
    {{a c} {a x b c} {a x}}
check "lrepeat repeats the group" {list [lrepeat 2 a b] [lrepeat 0 a] [lrepeat 3]} {{a b a b} {} {}}
fails "lrepeat refuses a negative count" {lrepeat -2 a} {bad count "-2": must be integer >= 0}
check "lreverse reverses the top level" {lreverse {a {b c} d}} {d {b c} a}
check "lassign returns what is left" {list [lassign {1 2 3} a] $a [lassign 4 b c] $b $c} {{2 3} 1 {} 4 {}}
check "lappend creates its variable" {lappend v a {b c}} {a {b c}}
check "lappend leaves copies alone" {set a {1 2}; set b $a; lappend b 3; list $a $b} {{1 2} {1 2 3}}
fails "lappend needs a list" {set v \{; lappend v a} "unmatched open brace in list"
check "lset changes nested lists" {set m {{1 2} {3 4}}; set n $m; lset m 1 0 x; list $m $n} {{{1 2} {x 4}} {{1 2} {3 4}}}
check "lset appends after the end" {set m {a {b}}; lset m {1 end+1} c; lset m 2 d} {a {b c} d}
check "lset with no index replaces the value" {set m a; lset m {} {x y}} {x y}
check "a failed lset changes nothing" {set m {a  {b  c}}; catch {lset m 1 5 x} problem; list $problem $m} \
    {{list index out of range} {a  {b  c}}}
check "a list that nothing else holds is edited to the same result" {
    set v [list a b c d e]
    set v [lreplace $v[set v {}] end end x y]
    set v [linsert $v[set v {}] 1 z]
    lrange $v[set v {}] 1 end-1
} {z b c d x}
check "editing a result leaves its other holders alone" {
    set v [list a b c]
    list [lreplace [set v] 0 0] [linsert [set v] 0 x] [lrange [set v] 1 end] $v
} {{b c} {x a b c} {b c} {a b c}}
check "an edited list is written afresh" {lrange [string cat " a  {b}  " "c "] 0 end} {a b c}
fails "a failed edit is an ordinary error" {lreplace [list a b] x 0} {bad index "x": must be integer?[+-]integer? or end?[+-]integer?}
fails "an index of more than 32 bits is refused" {lindex [list a b] [expr {2**32}]} \
    {bad index "4294967296": must be integer?[+-]integer? or end?[+-]integer?}
