# Parsing, eval, uplevel, subst, expr's forms and time.

check "a continued line is one space, even in braces" { list {a\
    b} } {{a b}}
check "expansion splices lists" { set l {b {c d}}; list a {*}$l {*}{} } {a b {c d}}
check "a dollar with no name is itself" { set a 1; list $ "$a$" ${a}b } {{$} {1$} 1b}
check "an index is substituted" { set k x; set t(x,y) 5; list $t($k,[list y]) } 5
check "commands before a syntax error run" { catch {eval "set a 1; set b \{"} why; list $a $why } {1 {missing close-brace}}
check "info complete sees what is unclosed" { lmap s [list {a {b}} "a \{" "a \[b" {a "b} "a \\\n"] { info complete $s } } {1 0 0 0 0}
check "variables are read in order" { set a 1; list $a [incr a] [expr {$a + [incr a]}] } {1 2 5}

check "eval concatenates" { eval list {a b} { c } } {a b c}
check "eval of a list substitutes nothing" { eval [list list {$a} {[b]}] } {{$a} {[b]}}
check "built text that is a plain command works each time" { lmap n {1 2 1 1} { eval "string repeat \"a b\" $n" } } {{a b} {a ba b} {a b} {a b}}
check "uplevel sees the caller's variables" { set mine 4; apply {{} { uplevel 1 {incr mine} }}; return $mine } 5
check "uplevel counts from the top with #" { uplevel #0 {info level} } 0
fails "uplevel refuses a level that is not there" { uplevel 99 list } {bad level "99"} {TCL LOOKUP LEVEL 99}

check "subst can leave each kind alone" {
    set a 1
    list [subst -nocommands {$a[b]\t}] [subst -novariables {$a[list 2]}] [subst -nobackslashes {$a\n}]
} [list "1\[b\]\t" {$a2} {1\n}]
check "break ends a substitution, and continue skips one" { list [subst {a[break]b}] [subst {a[continue]b}] } {a ab}
check "subst runs what comes before a syntax error" { catch {subst {[set a 1; set b \{}}; return $a } 1

check "an unbraced expression reads its values as text" { set a 1+2; set b -3; list [expr $a*2] [expr $b**2] [expr -$b] } {5 9 3}
check "an unbraced expression substitutes everything first" { set n 0; expr 1 || [incr n]; return $n } 1
check "a braced expression substitutes only what it needs" { set n 0; expr {1 || [incr n]}; return $n } 0
check "an expression gives numbers their usual form" { set h 0x10; list [expr {$h}] [expr {$h eq "0x10"}] } {16 1}
fails "an expression says where it is malformed" { expr {1 + * 2} } "missing operand at _@_\nin expression \"1 + _@_* 2\""
check "time runs the script that often" { set n 0; list [lrange [time {incr n} 3] 1 end] $n } {{microseconds per iteration} 3}
