foreach {name template values hex} {
    "text is padded or cut"          a3A3a1  {x y zz}             7800007920207a
    "bits run either way"            b4B*    {1101 000000011}     0b0180
    "nibbles run either way"         h2H3    {1f 1f2}             f11f20
    "integers have both byte orders" csSiIW  {-1 1 1 2 2 3}       ff0100000102000000000000020000000000000003
    "native integers are little"     tnm     {1 2 3}              0100020000000300000000000000
    "counts take lists"              c2S*    {{1 2 3} {4 5}}      010200040005
    "floats have both sizes"         RrQ     {1 1 -2}             3f8000000000803fc000000000000000
    "the cursor moves about"         a3X2a@5x {abc X}             615863000000
} {
    check $name [list binary encode hex [binary format $template {*}$values]] $hex
}
fails "a list must fill its count" {binary format c3 {1 2}} {number of elements in list does not match count}
fails "digits are checked" {binary format H2 1g} {expected hexadecimal string but got "1g" instead}
fails "a field needs a known letter" {binary format z} {bad field specifier "z"}
fails "seeking needs a position" {binary format @} {missing count for "@" field specifier}

check "scan reads signed and unsigned integers" {
    binary scan \xff\xff\xff\xfe\x01\x02 ccuSs* a b c d
    list $a $b $c $d
} {-1 255 -2 513}
check "scan reads an unsigned wide integer whole" {binary scan [string repeat \xff 8] wu a; set a} 18446744073709551615
check "scan strips padding only from A" {binary scan "a \0b \0" A3a3 a b; list $a [string length $b]} {a 3}
check "scan reads digits and floats" {binary scan \x81\x1f\x3f\xc0\0\0 b3h2R a b c; list $a $b $c} {100 f1 1.5}
check "scan moves its cursor" {binary scan abcd x2aX2a@3a a b c; list $a $b $c} {c b d}
check "scan stops where the data ends" {list [binary scan abc a2a2 a b] [info exists b]} {1 0}

check "base64 pads and wraps" {binary encode base64 -maxlen 4 -wrapchar | hello} aGVs|bG8=
check "base64 decoding skips noise" {binary decode base64 "aGVs\n!bG8="} hello
fails "strict base64 refuses noise" {binary decode base64 -strict "aGVs bG8="} \
    {invalid base64 character " " at position 4} {TCL BINARY DECODE INVALID}
check "hex decoding skips white space" {binary decode hex "68 69"} hi
fails "hex decoding refuses other letters" {binary decode hex 6x} {invalid hexadecimal digit "x" at position 1}
check "uuencode counts each line" {binary encode uuencode -maxlen 5 Cat!!!} "#0V%T\n#(2\$A\n"
check "uuencode comes back" {binary decode uuencode [binary encode uuencode [string repeat ab 40]]} [string repeat ab 40]
fails "a line length is checked" {binary encode uuencode -maxlen 4 a} {line length out of range}
fails "a line of uuencode starts with its length" {binary decode uuencode "#0V%T\nz"} \
    {invalid uuencode character "z" at position 6}
fails "an encoding is named in full" {binary encode he a} {unknown subcommand "he": must be base64, hex, or uuencode}
