# The compiler breaks long runs of instructions up, which may fall anywhere in a statement.

check "a long body means the same wherever it is broken" {
    set turn {
        set d [dict create k [incr n]]
        switch [expr {$n % 3}] { 0 { lappend l a } 1 { append s [dict get $d k] } default { set a($n) x$n } }
        foreach {x y} {1 2 3 4} { if {$x > 1 && [string length $y]} { incr t [expr $x * $y] } else continue }
        try { lindex [list {*}$l [error e]] } on error m { lset l 0 $m } finally { incr t }
    }
    set results {}
    for {set shift 0} {$shift < 100} {incr shift} {
        set body "lassign {0 0 z} n t l; [string repeat {set p 1;} $shift] [string repeat $turn 12]"
        lappend results [apply [list {} "$body; list \$t \$l \$s \[array size a\]"]]
    }
    lsort -unique $results
} {{156 {e a a a a} 14710 4}}
