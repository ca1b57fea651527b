check "text sorts by code point" {lsort {pear Plum apple 10 9}} {10 9 Plum apple pear}
check "long common beginnings are told apart" {lsort -ascii {pineapple2 pineapple pineapple1}} {pineapple pineapple1 pineapple2}
check "-nocase is stable" {lsort -nocase {b A a B}} {A a b B}
check "-dictionary reads numbers" {lsort -dictionary {f10 F9 f9 f09 e}} {e F9 f9 f09 f10}
check "-integer keeps the spelling" {lsort -integer {0x10 9 -3}} {-3 9 0x10}
check "-real equates the zeros" {lsort -real {1e1 0.0 -0.0 -2.5 2}} {-2.5 0.0 -0.0 2 1e1}
check "-decreasing is stable" {lsort -decreasing -integer -index 0 {{1 a} {2 b} {1 c}}} {{2 b} {1 a} {1 c}}
check "the last direction wins" {lsort -decreasing -increasing {b a}} {a b}
check "-unique keeps the last" {lsort -unique -index 0 {{b 1} {a 2} {b 3} {a 4} {c 5}}} {{a 4} {b 3} {c 5}}
check "-indices gives places" {lsort -indices {c a b}} {1 2 0}
check "-index follows a path" {lsort -index {end 0} {{x {b 1}} {y {a 2}}}} {{y {a 2}} {x {b 1}}}
check "-stride moves groups" {lsort -stride 2 -index 1 -integer {a 3 b 1 c 2}} {b 1 c 2 a 3}
check "-command decides" {lsort -command {apply {{a b} {expr {[string length $a] - [string length $b]}}}} {ccc a bb}} {a bb ccc}
check "a contradictory command loses nothing" {
    lsort [lsort -command {apply {{a b} {expr {($a + 2 * $b) % 3 - 1}}}} {5 3 8 1 9 2 7 4 6}]
} {1 2 3 4 5 6 7 8 9}
fails "a command must give an integer" {lsort -command concat {a b}} "-compare command returned non-integer result"
fails "a key must exist" {lsort -index 2 {{a b} {c d}}} {element 2 missing from sublist "a b"}
fails "groups must be whole" {lsort -stride 2 {a b c}} "list size must be a multiple of the stride length"
check "a shared beginning may end inside a number" {lsort -dictionary {v100 v19 v1 v101}} {v1 v19 v100 v101}
check "-dictionary reads numbers of any length" {
    lsort -indices -dictionary [list [string repeat 1 300] 9[string repeat 0 70] [string repeat 0 90]5 [string repeat 2 71]]
} {2 3 1 0}
