foreach {name text hex} {
    utf-8 é€ c3a9e282ac  iso8859-1 é e9  iso8859-2 ő f5  iso8859-9 ğ f0  iso8859-15 € a4  cp1252 € 80  cp1251 ж e6
    cp437 ░é b082  cp850 ø 9b  koi8-r ж d6  macRoman é 8e  shiftjis 日本 93fa967b  euc-jp 日本 c6fccbdc
    euc-kr 한 c7d1  gb2312 中 d6d0  big5 中 a4a4  jis0201 ｱ b1  jis0208 日 467c
    iso2022-jp a日b 611b2442467c1b284262  iso2022-kr 한a 1b2429430e47510f61
} {
    check "$name is written" "binary encode hex \[encoding convertto $name $text\]" $hex
    check "$name is read" "encoding convertfrom $name \[binary decode hex $hex\]" $text
}
check "unicode is in the machine's order" {binary scan [encoding convertto unicode a€] tu* units; set units} {97 8364}
check "a missing character becomes a question mark" {encoding convertto iso8859-1 a€b} a?b
check "bad UTF-8 is read as Latin-1" {encoding convertfrom utf-8 a\xff\xc3} aÿÃ
check "the system encoding is the default" {
    set old [encoding system]
    encoding system cp1251
    try {list [encoding convertfrom \xe6] [encoding system]} finally {encoding system $old}
} {ж cp1251}
check "names are listed" {expr {"utf-8" in [encoding names] && "cp1252" in [encoding names]}} 1
check "the search path is kept" {
    set old [encoding dirs]
    encoding dirs {/a /b}
    try {encoding dirs} finally {encoding dirs $old}
} {/a /b}
fails "an unknown encoding is named" {encoding convertto morse x} {unknown encoding "morse"} {TCL LOOKUP ENCODING morse}
