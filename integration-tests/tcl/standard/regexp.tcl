check "variables get the match and its groups" {
    list [regexp {(\w+)@(\w+)(!)?} {to ann@home} all user host mark extra] $all $user $host $mark $extra
} {1 ann@home ann home {} {}}
check "a failed match sets nothing" {list [regexp x abc all] [info exists all]} {0 0}
check "indices count characters" {regexp -inline -indices {(b+)(x)?} \u00e9\u00e9bb} {{2 3} {2 3} {-1 -1}}
check "all counts or lists every match" {list [regexp -all a banana] [regexp -all -inline {a(.)} banana]} {3 {an n an n}}
check "all steps over empty matches" {regexp -all -inline -indices x* axb} {{0 -1} {1 1} {2 1}}
check "start hides the text before it" {
    list [regexp -start 1 {^b} ab] [regexp -start 1 {\Ab} ab] [regexp -start 2 {^b} a\nb]
} {0 1 1}
check "nocase folds letters, ranges and back-references" {regexp -nocase "^(\u00e9\[a-c\])\\1$" \u00c9B\u00e9b} 1
check "the line switches act apart" {
    lmap switch {-line -linestop -lineanchor} {regexp -inline $switch {^a.*$} x\nab\nc}
} [list ab {} [list ab\nc]]
check "expanded patterns have layout and comments" {regexp -expanded "a \\  b # note\n c" {a bc}} 1
check "two dashes end the switches" {regexp -- -a b-a} 1
check "about describes a pattern" {regexp -about {(a){2}\1*?}} {1 {REG_UBACKREF REG_UBOUNDS REG_UNONPOSIX REG_USHORTEST}}
fails "inline takes no variables" {regexp -inline a a all} {regexp match variables not allowed when using -inline}

foreach {name pattern text expected} {
    "the longest alternative wins"              {in|int|inte}          integer  inte
    "the first quantifier sets the preference"  {<.*?>.*}              <a><b>   <a>
    "earlier groups choose first"               {(a|ab)(c|bcd)?(.*)}   abcd     {abcd ab c d}
    "a lazy group takes the least it can"       {^(.*?)(\d+)$}         ab123    {ab123 ab 123}
    "a star captures its last turn"             {(ab|c)*}              abcab    {abcab ab}
    "a plus leaves its last turn the least"     {(a+)+}                aaa      {aaa a}
    "each turn forgets earlier captures"        {(?:(a)|b)*}           ab       {ab {}}
    "bounds count turns"                        {(\d{2}){1,2}}         123456   {1234 34}
    "back-references force another division"    {^(a+)(a*)b\1$}        aaaba    {aaaba a aa}
    "lookahead consumes nothing"                {\w+(?=,)(?!,x)}       a,xb,c   xb
    "word constraints see both sides"           {\m\w\Y\w\M}           {abc de} de
    "escapes spell characters"                  {\x41\u0042\103\t?}    ABC      ABC
    "brackets take classes and names"           {[[:digit:][.hyphen.]]+} a1-2b  1-2
    "a director makes the rest literal"         {***=a.*}              {ab a.*} a.*
    "basic patterns escape their operators"     {(?b)\(a\)\{2\}+}      aa+      {aa+ a}
    "extended patterns have no escapes"         {(?e)\d+}              1dd      dd
} {
    check $name [list regexp -inline -- $pattern $text] $expected
}
check "a match is found after long failures" {regexp -inline -indices a+b [string repeat a 500]caab} {{501 503}}
check "a pattern with very many states still matches" {
    for {set i 0} {$i < 3000} {incr i} {append text [string map {0 a 1 b} [format %b [expr {$i * 7919}]]]}
    regexp -inline {a[ab]{14}c} ${text}a[string repeat b 14]c
} abbbbbbbbbbbbbbc

foreach {pattern code description} {
    (a       REG_EPAREN  {parentheses () not balanced}
    {[a}     REG_EBRACK  {brackets [] not balanced}
    a**      REG_BADRPT  {quantifier operand invalid}
    a{2,1}   REG_BADBR   {invalid repetition count(s)}
    {[b-a]}  REG_ERANGE  {invalid character range}
    {\2}     REG_ESUBREG {invalid backreference number}
    {\j}     REG_EESCAPE {invalid escape \ sequence}
    {[[:x:]]} REG_ECTYPE {invalid character class}
    (?y)     REG_BADOPT  {invalid embedded option}
} {
    fails "$pattern is refused" [list regexp $pattern a] \
        "couldn't compile regular expression pattern: $description" [list REGEXP $code $description]
}
check "nocase may be abbreviated in a plain test" {regexp -noc -- a A} 1
check "a lookahead with very many states keeps its caller's place" {
    for {set i 0} {$i < 3000} {incr i} {append text [string map {0 a 1 b} [format %b [expr {$i * 7919}]]]}
    regexp -inline {x(?=[ab]*a[ab]{14}c)(?!.*d)(..)} x${text}a[string repeat b 14]c
} {xab ab}
check "only the outermost parentheses of a lookahead go uncounted" {regexp -inline {(?=((a)))(.)} a} {a {} a}
check "a surrogate pair of escapes is one character" {regexp {^\ud83d\ude00$} \ud83d\ude00} 1
check "a match is found after a long false start" {
    set text "internationalization see notes.txt now"
    list [regexp -inline {\w+\.txt} $text] [regsub {\w+\.txt} $text FILE]
} {notes.txt {internationalization see FILE now}}
