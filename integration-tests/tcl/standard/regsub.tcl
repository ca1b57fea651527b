check "the first match is replaced" {regsub a+ baacaa -} b-caa
check "all matches are replaced and counted" {list [regsub -all a+ baacaa - out] $out} {2 b-c-}
check "with no match the variable gets the text" {list [regsub x abc - out] $out} {0 abc}
check "the template names groups" {regsub {(a)(b)} ab {\2\1&\0\3}} baabab
check "the template can quote its own marks" {regsub a a {\&\\\n}} {&\\n}
check "empty matches fall between characters" {regsub -all x* a\u00e9 -} -a-\u00e9-
check "an empty pattern matches before each character" {regsub -all {} ab -} -a-b
check "start keeps the text before it" {regsub -all -start 2 a aaaa b} aabb
check "an anchor matches once, or once a line" {list [regsub -all ^a aa\na -] [regsub -all -line ^a aa\na -]} [list -a\na -a\n-]
check "nocase and expanded apply" {regsub -nocase -expanded {a \d} xA1 -} x-
