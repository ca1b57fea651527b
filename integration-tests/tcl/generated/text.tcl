# Prints generated calls of the text commands with their results: SHELL text.tcl ?SEED? ?ROUNDS?
#
# Each record is a list of a call, its return code and its result. The output must be the same on
# Tclave and on tclsh, so the calls keep to the Basic Multilingual Plane.

source [file dirname [info script]]/../random.tcl
lassign [concat $argv [lrange {1 400} [llength $argv] end]] state rounds
fconfigure stdout -encoding utf-8 -translation lf

# Up to this many results of the script, as a list.
proc some {most script} {
    set items {}
    for {set count [below [expr {$most + 1}]]} {$count > 0} {incr count -1} {
        lappend items [uplevel 1 $script]
    }
    return $items
}

proc chain {most script} {
    join [uplevel 1 [list some $most $script]] ""
}

proc show {args} {
    # Expanding the words keeps tclsh from compiling the call, which has faults of its own.
    set code [catch {{*}$args} result]
    puts [list $args $code $result]
}

proc word {{most 7}} {
    chain $most {pick a a b b c A B " " _ - 1 \u00e9 \u00c9 \u4e2d \t \u01c6}
}

proc position {} {
    pick -1 0 0 1 2 3 5 9 end end-1 end-3 end+1 1+1 x
}

proc numeral {} {
    chain 4 {pick 0 1 7 9 12 - + . e x 0x 0b 0o f " " 4294967296 inf nan 99999999999999999999}
}

proc strings {} {
    show string [pick compare equal] {*}[pick {} -nocase {-length 2} {-n -l 1} {-length -1}] [word 3] [word 3]
    show string [pick first last] [word 2] [word 12] {*}[some 1 position]
    show string [pick index wordstart wordend] [word] [position]
    show string range [word] [position] [position]
    show string replace [word] [position] [position] {*}[some 1 word]
    show string [pick toupper tolower totitle] [word] {*}[some 2 position]
    show string [pick trim trimleft trimright] [word] {*}[some 1 word]
    show string [pick length bytelength reverse] [word]
    show string map {*}[pick {} -nocase] [concat {*}[some 3 {list [word 2] [word 2]}]] [word 12]
    show string match {*}[pick {} -nocase] [chain 5 {pick a b A * * ? {[a-c]} {[b-A]} \[ \] - \\ \u00e9}] [word 4]
    show string is [pick integer wide entier double boolean true] {*}[pick {} -strict] [numeral]
    show string is [pick alnum alpha lower upper space wordchar punct graph print xdigit ascii] [word 2]
    show split [word 12] {*}[some 1 {word 2}]
    show join [some 4 word] {*}[some 1 {word 2}]
    show tcl::prefix [pick all longest match] [some 4 {string cat [pick a b] [word 2]}] [word 2]
}

proc formats {} {
    set layout %[chain 3 {pick - + " " 0 #}][pick {} {} 1 6 12][pick {} {} . .0 .1 .4 .20]
    show format <$layout[pick {} {} h l ll][pick d i u o x X b]> \
        [pick 0 1 -1 8 255 -300 70000 4294967296 -9223372036854775808 0x1ffffffffffffffff -0x1ffffffffffffffff 1.5]
    show format <$layout[pick f e E g G]> \
        [pick 0 -0.0 1 0.5 2.5 -1.25 1e-5 0.0001 99999.95 123456789 1e21 1e-300 inf -inf x]
    show format <${layout}s> [word]
    show format <${layout}c> [pick 65 233 0x4e2d]
    show format [chain 3 {pick %s %d %% %*d %.*s {%1$s} {%2$d} {%3$s} - %}] {*}[some 4 {pick 1 -3 2 a}]
    show scan [numeral][pick {} " "][numeral] \
        [chain 2 {pick %d %i %x %o %b %u %f %2d %3f %lld %llx %s %c %n %*d " " - %1i %ld}]
    show scan [word] [chain 3 {pick %s %2s %c {%[a-c]} {%[^ b]} {%2[]a-]} {%[-_]} {%[c-a]} %*s " " a %n {%2$s}}]
}

proc bytes {} {
    chain 9 {pick \0 \1 " " a b \x7f \x80 \xfe \xff}
}

proc field {} {
    string cat [pick a A b B h H c s S t i I n w W m f r R d q Q x X @] [pick {} {} u] [pick {} {} 1 2 3 9 *]
}

proc packed {args} {
    binary encode hex [binary format {*}$args]
}

proc unpacked {data template} {
    lassign {} first second third
    list [binary scan $data $template first second third] $first $second $third
}

proc binaries {} {
    show packed [pick {} a3 a3X2][field][pick {} a @1] 10 [pick 1 101 -2 {1 0 1} {300 -1 70000} fe 1.5 1e300 inf] 1
    show unpacked [bytes] [chain 3 field]
    show binary encode [pick base64 uuencode] {*}[pick {} {-maxlen 5} {-maxlen 9 -wrapchar \t}] [bytes]
    show binary decode hex {*}[pick {} -strict] [chain 6 {pick 6 1 f A " " g}]
    show binary decode base64 {*}[pick {} -strict] [chain 3 {pick YWJj YWJj \n}][pick {} YQ== YWI= YQ YQ= Y YWI]
    show binary decode uuencode {*}[pick {} -strict] [binary encode uuencode -maxlen 9 [bytes]]
}

proc atom {depth} {
    if {$depth > 0 && [below 3] == 0} {
        return [pick ( ( ( (?:][pattern [expr {$depth - 1}]])
    }
    pick a a a b b c . {[ab]} {[^a]} {\w} {\s} \u00e9
}

proc piece {depth} {
    switch [below 16] {
        0 { pick ^ $ {\y} {\m} {\M} {\Y} (?=a) (?!b) (?=.*c) }
        default { string cat [atom $depth] [pick {} {} {} {} {} * * + + ? *? +? ?? {{2}} {{0,2}} {{1,2}?} {{2,}} {{1,1}?}] }
    }
}

proc pattern {depth} {
    set branch [piece $depth][chain 2 {piece $depth}]
    expr {[below 5] == 0 ? "$branch|[chain 2 {piece $depth}]" : $branch}
}

proc subject {} {
    chain 9 {pick a a a a b b b c " " \n \u00e9 A}
}

proc patterns {} {
    set switches [pick {} {} {} {} -nocase -line -all -all {-start 1} -lineanchor]
    show regexp -inline -indices {*}$switches -- [pattern 2] [subject]
    show regexp -inline -indices -- ^([pattern 1])([pattern 1])$ [chain 5 {pick a a b}]
    show regexp -inline -indices -- ([piece 0][chain 1 {piece 0}])[chain 1 {piece 1}]\\1[pick {} {} * + ? $] [subject]
    show regexp -inline -indices -- ([pattern 0])([atom 0][pick {} * + ?]\\1[pick {} |b])[pick {} * + *? {{1,2}}][piece 0] [subject]
    show regsub {*}$switches -- [pattern 1] [subject] [pick - <&> {\1} {\2\0} {\\\&} {}]
    show regexp -- [pattern 1] [string repeat [subject] 30][subject]
    show regexp -inline -- [pick {} {} (?e) (?b) (?x) (?i) ***=][chain 5 {
        pick a b 1 , - ( ) \[ \] \{ \} * + ? | ^ $ . \\ \\ : " " # {[:alpha:]} {\(} {\)} d
    }] "ab1 a-*\{(^d"
}

for {set round 0} {$round < $rounds} {incr round} {
    strings
    formats
    binaries
    patterns
}
