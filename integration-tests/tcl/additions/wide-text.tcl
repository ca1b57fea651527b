check "a character beyond the first plane counts once" {
    list [string length a\U1F600b] [string index a\U1F600b 1] [string reverse \U1F600b]
} [list 3 \U1F600 b\U1F600]
check "format and scan reach every plane" {scan [format %c 0x1F600] %c} 128512
check "case and classes reach every plane" {list [string toupper \U10428] [string is alpha \U10428]} [list \U10400 1]
check "a pattern takes a wide character as one" {regexp -inline -indices {[\U1F600-\U1F64F].} a\U1F601\U1F4A9} {{1 2}}
fails "bounds cannot multiply without end" {regexp {((a{255}){255}){255}} a} \
    {couldn't compile regular expression pattern: regular expression is too complex}
fails "parentheses nest to a stated depth" {regexp [string repeat ( 5000]a[string repeat ) 5000] a} \
    {couldn't compile regular expression pattern: regular expression is too complex}
