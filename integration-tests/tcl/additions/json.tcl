check "six values that look alike in Tcl stay apart" {
    tcl::json print [tcl::json array [tcl::json string 007] [tcl::json string 7] [tcl::json number 7] \
        [tcl::json boolean yes] [tcl::json null] [tcl::json string {}] [tcl::json array] [tcl::json object]]
} {["007","7",7,true,null,"",[],{}]}
check "each parsed value has its type" {
    lmap item [tcl::json parse { ["7", 7, 1.5, false, null, [], {}] }] { tcl::json type $item }
} {string number number boolean null array object}
check "a change leaves the other members as they were" {
    set value [tcl::json parse {{"a": {"b": "1", "c": [true, "2.0"]}, "d": null}}]
    string length $value
    dict set value a e [expr {1 / 4.0}]
    tcl::json print $value
} {{"a":{"b":"1","c":[true,"2.0"],"e":0.25},"d":null}}
check "a script's own values have types" {
    tcl::json print [dict create a 1 b 01 c [list x 2] d {x 2} e {}]
} {{"a":1,"b":"01","c":["x",2],"d":"x 2","e":""}}
check "numbers are exact" {
    tcl::json print [tcl::json parse {[123456789012345678901234567890, -9223372036854775808, 0.1, 1.0, -0, 0e9, 5e-324]}]
} {[123456789012345678901234567890,-9223372036854775808,0.1,1.0,-0.0,0.0,5e-324]}
check "any Tcl number can be a JSON number" {
    tcl::json print [lmap text {0x10 " 2.50 " 1e2} { tcl::json number $text }]
} {[16,2.5,100.0]}
check "escapes are read" { tcl::json parse {"\"\\\/\b\f\n\r\t\u00e9\ud83d\ude00"} } "\"\\/\b\f\n\r\té😀"
check "an escaped digit is still a string" { tcl::json type [tcl::json parse {"\u0037"}] } string
check "control characters are escaped" { tcl::json print "\"\\\0\n\x1fé" } {"\"\\\u0000\n\u001fé"}
check "a byte-order mark is skipped" { tcl::json parse \ufeff1 } 1
check "indented output" {
    tcl::json print -indent 2 [tcl::json parse {{"a":[1,[]],"b":{}}}]
} "{\n  \"a\": \[\n    1,\n    \[\]\n  \],\n  \"b\": {}\n}"
check "the deepest value that is allowed" {
    set text [string repeat \[ 256][string repeat \] 256]
    string equal $text [tcl::json print [tcl::json parse $text]]
} 1
check "malformed texts are refused" {
    set texts {{} 01 1. .5 +1 - 1e 1e+-1 tru NaN {[1,]} {[1 2]} {{"a"}} {{a:1}} {{"a":1,}} {"a} {"\x"} {"\u12"} {"\u+123"}
        {"\uéé"} {"\udc00"} {"\ud800\u0041"} "\"\t\"" {1 2} {'a'}}
    lsort -unique [lmap text $texts { catch { tcl::json parse $text } - options; dict get $options -errorcode }]
} {{TCLAVE JSON SYNTAX}}

fails "an error has a place" { tcl::json parse "\[1,\n \"é\" x\]" } \
    {bad JSON at line 2, column 6: expected ',' or ']' but got 'x'}
fails "a parsed key is not repeated" { tcl::json parse {{"a":1,"a":2}} } \
    {bad JSON at line 1, column 8: the key "a" is repeated} {TCLAVE JSON KEY}
fails "a given key is not repeated" { tcl::json object a 1 a 2 } {the key "a" is repeated}
fails "a key needs a value" { tcl::json object a } {wrong # args: should be "tcl::json object ?key value ...?"}
fails "a huge number is not infinity" { tcl::json parse 1e999 } {bad JSON at line 1, column 1: the number is out of range}
fails "a tiny number is not zero" { tcl::json parse 1e-999 } {bad JSON at line 1, column 1: the number is out of range}
fails "infinity is not printed" { tcl::json print [expr {1e308 * 10}] } {Inf is out of range for JSON} {TCLAVE JSON RANGE}
fails "a word is not a number" { tcl::json number x } {expected number but got "x"}
fails "deep text is refused" { tcl::json parse [string repeat \[ 100000] } \
    {bad JSON at line 1, column 257: nested more than 256 deep} {TCLAVE JSON DEPTH}
fails "a deep value is refused" {
    set value x
    for {set depth 0} {$depth < 257} {incr depth} { set value [list $value 1] }
    tcl::json print $value
} {cannot print as JSON: nested more than 256 deep}
