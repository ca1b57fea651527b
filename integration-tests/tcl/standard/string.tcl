check "length counts characters" {string length caf\u00e9} 4
check "bytelength counts a null twice" {string bytelength a\0\u00e9} 5
check "cat joins any number of words" {list [string cat] [string cat a 1 b]} {{} a1b}
check "index counts from either end" {list [string index h\u00e9llo 1] [string index hello end-1]} "\u00e9 l"
check "index outside the text is empty" {list [string index abc -1] [string index abc 3]} {{} {}}
fails "index refuses a word" {string index abc x} \
    {bad index "x": must be integer?[+-]integer? or end?[+-]integer?} {TCL VALUE INDEX}
check "range is clamped to the text" {list [string range abcd -3 1] [string range abcd 2 99]} {ab cd}
check "a backward range is empty" {string range abcd 2 1} {}
check "repeat makes copies, or none" {list [string repeat ab 3] [string repeat ab -1]} {ababab {}}
fails "repeat refuses a result over the largest value" {string repeat abc 1000000000} \
    {result exceeds max size for a Tcl value (2147483647 bytes)} {TCL MEMORY}
check "replace swaps or removes a range" {list [string replace abcd 1 2 X] [string replace abcd 0 1]} {aXd cd}
check "replace ignores a range outside the text" {string replace abc 3 4 X} abc
check "reverse keeps characters whole" {string reverse a\u00e9\u4e2d} \u4e2d\u00e9a

check "compare orders by code point" {lmap other {a b \u00e9 B} {string compare b $other}} {1 0 -1 1}
check "compare treats numbers as text" {string compare 10 9} -1
check "compare can ignore case and tails" {string compare -nocase -length 3 \u00c9tex \u00e9TEy} 0
check "equal with a negative length compares everything" {string equal -length -1 abc abd} 0
check "equal ignores case on request" {list [string equal Ab aB] [string equal -n Ab aB]} {0 1}
fails "compare names its options" {string compare -x a b} {bad option "-x": must be -nocase or -length}
check "match takes glob patterns" {lmap pattern {a*c a?c {a[a-c]c} {a\*c}} {string match $pattern abc}} {1 1 1 0}
check "match folds wide letters" {string match -nocase *\u00c9 b\u00e9} 1

check "first counts characters from a start" {string first an \u00e9banana 3} 4
check "first finds no empty needle" {string first {} abc} -1
check "last needs the whole needle before its index" {list [string last an banana] [string last an banana 3]} {3 1}
check "searching works on byte strings" {
    set data [binary format c* {200 1 200 2}]
    list [string first \xc8 $data 1] [string last [binary format c 1] $data]
} {2 1}
check "map prefers earlier keys and never rescans" {string map {ab 1 a 2 1 x} abaa1} 122x
check "map skips empty keys" {string map {{} x b y} abc} ayc
check "map can ignore case" {string map -nocase "\u00e9 e AB x" \u00c9aBc} exc
fails "map needs pairs" {string map {a} abc} {char map list unbalanced} {TCL OPERATION MAP UNBALANCED}

check "case changes cover a chosen range" {
    list [string toupper abcd 1 2] [string tolower ABCD end] [string totitle {aB cD} 3 end]
} {aBCd ABCd {aB Cd}}
check "case changes never change the length" {string toupper stra\u00dfe} STRA\u00dfE
check "a digraph has a title case of its own" {string totitle \u01c6\u01c4} \u01c5\u01c6
check "trim removes white space and nulls" {string trim "\0\u00a0 a b\n"} {a b}
check "trim takes a set and a side" {list [string trimleft xyaxy yx] [string trimright xyaxy yx]} {axy xya}
check "words end at anything but a word character" {
    list [string wordstart {ab c_1 d} 5] [string wordend {ab c_1 d} 3] [string wordend {ab cd} 2]
} {3 6 3}

foreach {class member stranger} [list \
    alnum \u00e91 _   alpha \u4e2d 1   ascii ~ \u0080   control \u00ad " "   digit \u0663 \u00b2 \
    graph + " "   lower \u00df A   print " " \t   punct _ +   space \u200b x   upper \u00c9 a \
    wordchar \u203f -   xdigit fF9 g   boolean of o   true y 0   false NO 00   double 1e-3 1e \
    integer " 0x10 " 4294967296   wideinteger 4294967296 [string repeat 9 20] \
    entier [string repeat 9 30] 1.0   list {a {b c}} "a \{"] {
    check "is $class tells members from strangers" \
        "lmap text [list [list $member $stranger]] {string is $class -strict \$text}" {1 0}
}
check "the empty string belongs unless strict" {
    list [string is digit {}] [string is digit -strict {}] [string is list -strict {}]
} {1 0 1}
check "failindex says where the text goes wrong" {
    lmap {class text} {alpha ab1 integer {12 x} double 1.5e integer 99999999999 list {a {b}c}} {
        string is $class -failindex at $text
        set at
    }
} {2 3 3 -1 2}
check "failindex is left alone on success" {string is digit -failindex at 12; info exists at} 0
check "the integers of an index have 32 bits" {
    lmap index {4294967294 4294967296 end-4294967296} {catch {string index abc $index}}
} {0 1 1}
check "map takes hundreds of keys" {
    for {set i 0} {$i < 300} {incr i} {lappend pairs <$i> $i}
    string map [list {*}$pairs z Z] <0>z<299><300>
} 0Z299<300>
fails "a count must be an integer" {string repeat a x} {expected integer but got "x"} {TCL VALUE INTEGER}
