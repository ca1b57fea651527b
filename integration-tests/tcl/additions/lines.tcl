# TIP 86: info line, info return, trace execution and trace breakpoint.

set ::thisFile [file normalize [info script]]
set ::nextLine [expr {[lindex [info line current] 0] + 1}]
set ::definitions {
    proc double {x} {
        set y [expr {2 * $x}]
        return $y
    }
    proc outer {} {
        proc inner {} {
            info line level 2
        }
        inner
    }
    proc fail {} {
        error boom
    }
}

# The line of the file on which line N of the definitions stands.
proc at {n} { expr {$::nextLine + $n} }

# Runs a script in a child that has the definitions, and whose `note` collects its arguments in ::notes.
proc traced {script args} {
    set child [interp create {*}$args]
    set ::notes {}
    interp alias $child note {} apply {{args} { lappend ::notes $args }}
    try {
        $child eval $::definitions
        $child eval [list set file $::thisFile]
        $child eval [list set top $::nextLine]
        $child eval $script
    } finally {
        interp delete $child
    }
}

proc noted {args} { lmap note $::notes { lmap index $args { lindex $note $index } } }

proc offset {here there} { expr {[lindex $there 0] - [lindex $here 0]} }

check "info line current follows bodies, arms and continuation lines" {
    set here [info line current]
    foreach each {1} {
        switch -- a {
            a {
                lappend found [offset $here \
                    [info line current]]
            }
        }
    }
    lappend found [offset $here [apply {{} {
        info line current
    }}]]
} {5 10}
check "info line current follows methods and coroutines" {
    set here [info line current]
    set object [oo::object new]
    oo::objdefine $object method where {} {
        yield [info line current]
    }
    set found [offset $here [coroutine walker $object where]]
    walker
    $object destroy
    set found
} 3
check "a lambda in a callback keeps its lines" {
    set start [lindex [info line current] 0]
    trace add variable v write {apply {args {
        lappend ::lambdaLines [lindex [info line current] 0]
    }}}
    set v 1
    lsort -command {apply {{a b} {
        llength [lappend ::lambdaLines [lindex [info line current] 0]]
    }}} {1 2}
    lmap line $::lambdaLines { expr {$line - $start} }
} {2 6}
check "a script built at run time reports the statement that evaluated it" {
    set here [info line current]
    offset $here [eval [string repeat "\n" 9] {set x [info line current]}]
} 1
check "info line number and file tell where a procedure was defined" {
    traced {list [info line number double] [info line file double]}
} [list [at 1] $::thisFile]
check "a procedure whose body was built has no line and no file" {
    traced {eval [string map {N built} {proc N {} {}}]; list [info line number built] [info line file built]}
} {{} {}}
check "setting a procedure's line and file moves its errors" {
    traced {
        catch fail
        info line number fail 100
        info line file fail made.tcl
        catch fail
        list [info line number fail] [string trim [lindex [split $errorInfo \n] 3]]
    }
} {100 {(procedure "fail" line 101 file "made.tcl")}}
check "info line file lists the files that were sourced" { expr {$::thisFile in [info line file]} } 1
check "info line level tells where a call came from" { traced outer } [list [at 9] $::thisFile]
check "info line find gives the innermost procedure" {
    traced {outer; lmap n {0 3 5 7 9} { info line find $file [expr {$top + $n}] }}
} {{} ::double ::outer ::inner ::outer}
check "info line find knows methods, constructors and an object's own methods" {
    set first [lindex [info line current] 0]
    oo::class create ::Lined {
        constructor {} {
            oo::objdefine [self] method own {} { return mine }
        }
        method area {} {
            return 0
        }
    }
    ::Lined create ::lined
    set found [lmap n {2 3 6} { info line find $::thisFile [expr {$first + $n}] }]
    ::Lined destroy
    set found
} {{::Lined <constructor>} {::lined own} {::Lined area}}
check "info line statement gives the line on which a breakpoint belongs" {
    lmap n {1 2 3 4 5} { info line statement "# a comment\nset a \\\n  1\nset b 2\n" $n }
} {2 2 2 4 {}}
fails "a sandbox has no info line statement" { traced {info line statement {} 1} -safe } \
    {not allowed to invoke subcommand statement of info line}
check "an error in an after callback has its file and line" {
    traced {
        interp bgerror {} {apply {{message options} { set ::trail [dict get $options -errorinfo] }}}
        after 0 fail
        vwait trail
        string trim [lindex [split $trail \n] 3]
    }
} "(procedure \"fail\" line [at 12] file \"$::thisFile\")"
check "relativeerror gives tclsh's lines" {
    traced {info line relativeerror 1; catch fail; string trim [lindex [split $errorInfo \n] 3]}
} {(procedure "fail" line 2)}
fails "an alias has no line" { traced {interp alias {} twice {} double; info line number twice} } \
    {"twice" isn't a procedure}
fails "info line checks its arguments" { info line find a } {wrong # args: should be "info line find file line"}

check "the hook hears of each command after substitution" {
    traced {trace execution note; double 4; trace execution {}}
    lrange [noted 0 3 4 5 6 7] 1 3
} [list [list [at 2] 1 ::double ::expr {expr {2 * $x}} 0] [list [at 2] 1 ::double ::set {set y 8} 0] \
    [list [at 3] 1 ::double ::return {return 8} 0]]
check "a level leaves deeper commands untraced" {
    traced {trace execution note 1; double 4; trace execution {}}
    noted 5
} {::double ::trace}
check "the hook can be read and removed" {
    traced {trace execution note -1; list [trace execution] [trace execution {}] [trace execution]}
} {note {} {}}
check "an error in the hook takes the command's place" {
    traced {
        proc refuse {line file nest level where name command flags} { if {$name eq "::incr"} { error no } }
        trace execution refuse
        list [catch {incr n} message] $message [info exists n]
    }
} {1 no 0}
check "info return is the last result, and empty with no hook" {
    traced {
        proc keep {args} { note [info return] }
        string cat a
        note [info return]
        trace execution keep
        double 4
        trace execution {}
    }
    join [noted 0]
} {{} {} {} 8 8 8}
check "a breakpoint is hit before its statement's first command" {
    traced {trace breakpoint [expr {$top + 2}] $file 1; trace execution note -1; double 1; double 2}
    noted 5 7
} {{::expr 1} {::expr 1}}
check "a breakpoint triggers every Nth time, or never" {
    traced {
        trace execution note -1
        trace breakpoint [expr {$top + 3}] $file 3 [expr {$top + 2}] $file 0
        for {set n 1} {$n <= 7} {incr n} { double $n }
    }
    noted 6
} {{{return 6}} {{return 12}}}
given unix check "breakpoints can be listed, read and deleted" {
    traced {
        trace breakpoint 5 /a.tcl 2 6 /b/../a.tcl 0
        list [trace breakpoint] [trace breakpoint 5 /a.tcl] [trace breakpoint 5 /a.tcl {}] [trace breakpoint]
    }
} {{5 /a.tcl 2 6 /a.tcl 0} 2 {} {6 /a.tcl 0}}
check "one bad breakpoint sets none" {
    traced {list [catch {trace breakpoint 5 /a.tcl 1 6 /a.tcl -1} message] $message [trace breakpoint]}
} {1 {expected a state of 0 or more but got "-1"} {}}
check "a debug trace on a variable is not itself traced" {
    traced {trace add variable v {write debug} {incr ::n; list}; trace execution note; set v 1; trace execution {}}
    noted 5
} {::set ::trace}
check "a sandbox learns no path from a trusted file" {
    set seen [traced {
        trace execution note
        list [info line current] [info line file double] [info line find $file [incr top 2]] [info frame 0] [outer]
    } -safe]
    list [string match *lines.tcl* $seen] [lsort -unique [noted 1]]
} {0 {{{}}}}
check "the hook leaves errorInfo and -errorline as they are" {
    traced {
        proc nested {} {
            foreach a {1 2} {
                while {$a} {
                    try {
                        switch -- $a {
                            1 {
                                eval {
                                    if {$a} { set b [expr {1 + [fail \
                                        ]}] }
                                }
                            }
                        }
                    } finally { set b 0 }
                }
            }
        }
        proc caught {} {
            catch {
                if 1 { error inside }
            } message options
            list [dict get $options -errorline] [dict get $options -errorinfo]
        }
        proc trails {} { list [catch nested] $::errorInfo [caught] }
        set plain [trails]
        trace execution list
        set hooked [trails]
        for {set line 1} {$line < 500} {incr line} { trace breakpoint $line $file 1 }
        trace execution list -1
        expr {$hooked ne $plain ? $hooked : [trails] ne $plain ? [trails] : "same"}
    }
} same
check "the hook tells equal statements on one line apart in errorInfo" {
    traced {
        proc twins {first} {
            if {$first} { error "the same text" }; eval { error "the same text" }
        }
        proc trails {} { lmap first {0 1} { catch {twins $first}; set ::errorInfo } }
        set plain [trails]
        trace execution list
        expr {[trails] eq $plain ? "same" : [trails]}
    }
} same
check "a statement with a breakpoint runs once, in each of its recursive calls" {
    traced {
        set line [lindex [info line current] 0]
        proc down {n} {
            if {$n == 0} { return 0 }
            set sum [expr {$n + [down [expr {$n - 1}]]}]
            return $sum
        }
        set plain [down 4]
        trace breakpoint [expr {$line + 3}] $file 1 [expr {$line + 4}] $file 1
        trace execution note -1
        note 0 0 0 0 0 [list $plain [down 4]]
    }
    noted 5
} {::expr ::expr ::expr ::expr ::return ::return ::return ::return {{10 10}}}
