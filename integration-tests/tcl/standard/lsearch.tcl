check "patterns are globs" {list [lsearch {fig pear plum} p*m] [lsearch -glob {fig} x]} {2 -1}
check "-exact takes wildcards literally" {lsearch -exact -ascii {ab a*} a*} 1
check "-regexp searches within" {lsearch -regexp -nocase {fig PEAR} {e.r}} 1
check "-all, -inline and -not combine" {list [lsearch -all {a b a} a] [lsearch -all -inline -not {a b c} a]} {{0 2} {b c}}
check "-start skips" {list [lsearch -start 1 {a b a} a] [lsearch -start 7 {a} a]} {2 -1}
check "-nocase folds" {list [lsearch -nocase {x AB} a*] [lsearch -exact -nocase {x AB} ab]} {1 1}
check "numbers compare by value" {list [lsearch -exact -integer {1 0x10} 16] [lsearch -exact -real {1 2} 2.0]} {1 1}
check "-sorted finds the first" {lsearch -sorted -increasing {a b b b c} b} 1
check "-sorted can descend" {lsearch -sorted -decreasing -dictionary {x10 x9 x1} x9} 1
check "-bisect finds the last not after" {lmap n {0 3 4 9} {lsearch -bisect -integer {1 3 3 5} $n}} {-1 2 2 3}
check "-index looks inside" {lsearch -index 1 -inline {{a x} {b y}} y} {b y}
check "-subindices gives the path" {lsearch -index 1 -subindices -all {{a x} {b x}} x} {{0 1} {1 1}}
fails "-subindices needs -index" {lsearch -subindices a a} "-subindices cannot be used without -index option"
