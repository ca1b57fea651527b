check "split cuts at white space and keeps empty fields" {split "a b\t\nc "} {a b {} c {}}
check "split cuts at any of its characters" {split a,b\;c ,\;} {a b c}
check "split cuts at wide characters" {split a\u00e9b\u00e8c \u00e9} "a b\u00e8c"
check "split with no separators gives characters" {split "a \u00e9" {}} "a { } \u00e9"
check "split of nothing is an empty list" {llength [split {} ,]} 0
check "join puts a space between elements" {join {a {b c} {}}} {a b c }
check "join takes any separator" {list [join {1 2 3} {, }] [join {1 2 3} {}]} {{1, 2, 3} 123}
fails "join needs a list" {join "a \{"} {unmatched open brace in list}
