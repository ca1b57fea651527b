check "append creates its variable" {append text a b; set text} ab
check "append returns the new value" {set text 1; append text 2 3} 123
check "append leaves a copy alone" {set text [string repeat ab 9]; set copy $text; append text !; string length $copy} 18
check "append can take its own value" {set text abc; append text $text $text} abcabcabc
check "append extends an element" {append box(key) a; append box(key) b} ab
check "append keeps bytes as bytes" {
    set data [binary format c 200]
    append data [binary format c 1]
    binary encode hex $data
} c801
check "append with no values reads" {set text a; append text} a
fails "append with no values needs the variable" {append text} {can't read "text": no such variable}
check "a write trace sees each value arrive" {
    trace add variable text write {apply {args {uplevel 1 {lappend seen $text}}}}
    append text a b c
    set seen
} {a ab abc}
