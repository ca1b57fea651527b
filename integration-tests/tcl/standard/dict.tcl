check "create keeps the first place and the last value" {dict create a 1 b 2 a 3} {a 3 b 2}
check "get follows a path" {list [dict get {a {b 1}} a b] [dict get {a  1}]} {1 {a 1}}
fails "get names a missing key" {dict get {a 1} z} {key "z" not known in dictionary} {TCL LOOKUP DICT z}
check "exists never fails" {list [dict exists {a {b 1}} a b] [dict exists {a 1} a b] [dict exists odd a]} {1 0 0}
check "keys and values take patterns" {list [dict keys {ab 1 c 2} a*] [dict keys {ab 1} ab] [dict values {a 10 b 2} 1*]} {ab ab 10}
check "size counts distinct keys" {dict size {a 1 a 2 b 3}} 2
check "info counts entries" {lindex [split [dict info {a 1 b 2}]] 0} 2
check "merge prefers later values" {dict merge {a 1 b 2} {b 3} {c 4}} {a 1 b 3 c 4}
check "remove and replace make copies" {set d {a 1 b 2}; list [dict remove $d a z] [dict replace $d b 9 c 3] $d} \
    {{b 2} {a 1 b 9 c 3} {a 1 b 2}}
check "set creates the path" {dict set d a b c 1} {a {b {c 1}}}
check "a failed set changes nothing" {set d {a  odd}; catch {dict set d a b 1}; set d} {a  odd}
check "unset ignores a missing last key" {set d {a {b 1 c 2}}; dict unset d a b; dict unset d z} {a {c 2}}
fails "unset needs the path" {set d {}; dict unset d a b} {key "a" not known in dictionary}
check "incr starts at zero and widens" {dict incr d a; dict incr d a 9223372036854775807} {a 9223372036854775808}
fails "incr needs an integer" {set d {a x}; dict incr d a} {expected integer but got "x"}
check "append and lappend create entries" {dict append d a x y; dict lappend d b x {y z}} {a xy b {x {y z}}}
check "for obeys break and continue" {
    dict for {k v} {a 1 b 2 c 3 d 4} {if {$v == 2} continue; if {$v == 4} break; lappend seen $k}
    set seen
} {a c}
check "for walks the dictionary as it was" {set d {a 1}; dict for {k v} $d {dict set d $k$k $v}; set d} {a 1 aa 1}
check "map takes the key from its variable" {dict map {k v} {a 1 b 2} {append k !; expr {$v * 2}}} {a! 2 b! 4}
check "filter selects by key, value or script" {
    set d {ab 1 cd 2 ef 3}
    list [dict filter $d key a* e*] [dict filter $d value 2] [dict filter $d script {k v} {expr {$v > 2}}]
} {{ab 1 ef 3} {cd 2} {ef 3}}
check "with writes variables back" {set d {p {x 1 y 2}}; dict with d p {incr x; unset y}; set d} {p {x 2}}
check "with writes back after an error" {set d {x 1}; catch {dict with d {set x 5; error no}}; set d} {x 5}
check "update links chosen keys" {set d {a 1}; dict update d a p b q {set q $p; unset p}; set d} {b 1}
fails "loops need two names" {dict for k {} {}} "must have exactly two variable names"
check "incr makes a first value canonical" {dict incr d a 0x10} {a 16}
check "map skips on continue and stops on break" {
    dict map {k v} {a 1 b 2 c 3 d 4} { if {$k eq "a"} continue; if {$k eq "c"} break; set v }
} {b 2}
check "map leaves the last of equal keys" {dict map {k v} {a 1 b 2} {set k same; set v}} {same 2}
fails "map needs its key variable" {dict map {k v} {a 1} {unset k}} {can't read "k": no such variable}
