# One interpreter watches another: interp trace, stack, peek, poke, uplevel, suspended, files and interrupt.

proc note {args} { lappend ::notes $args }

# Runs a script that has `box`, a new sandbox, and gives what `note` has collected unless the script returns.
proc watching {script} {
    set ::notes {}
    interp create -safe box
    try {
        eval $script
        return $::notes
    } finally {
        interp delete box
    }
}

proc failure {script} {
    catch {uplevel 1 $script} message
    return $message
}

# The line of the statement that calls this.
proc here {} { lindex [info line level [info level]] 0 }

# Notes how far below `top` a statement is, the operation, and some more of its details.
proc noteLine {top keys details operation} {
    note [expr {[dict get $details line] - $top}] $operation {*}[lmap key $keys {dict get $details $key}]
}

proc deadline {path milliseconds} {
    set end [expr {[clock milliseconds] + $milliseconds}]
    interp limit $path time -seconds [expr {$end / 1000}] -milliseconds [expr {$end % 1000}]
}

proc deadlineOf {path} {
    expr {1000 * [interp limit $path time -seconds] + [interp limit $path time -milliseconds]}
}

check "an abbreviation of a standard subcommand keeps its meaning" {
    list [failure {interp tra}] [failure {interp in}] [failure {interp trac}]
} {{wrong # args: should be "interp transfer srcPath channelId destPath"} {wrong # args: should be "interp invokehidden path ?-namespace ns? ?-global? ?--? cmd ?arg ..?"} {wrong # args: should be "interp trace path ?-level level? option ?arg ...?"}}
check "an interpreter cannot watch itself" {
    lmap command {{trace {} execution} {stack {}} {peek {} 0} {uplevel {} 0 list}} {failure [list interp {*}$command]}
} [lrepeat 4 "an interpreter can only watch its descendants"]
check "mistakes are explained" {
    watching {
        return [lmap command {
            {trace box add statement {} enter}
            {trace box add statement {line 3} enter note}
            {trace box add statement {lines -3} enter note}
            {trace box add interp {} note}
            {trace box add execution nothing enter note}
            {trace box -level 0 add variable x}
            {peek box 4}
            {peek box frame999999 x}
            {peek box 0 nothing}
            {stack box -thread frame999999}
        } {failure [list interp {*}$command]}]
    }
} [list {wrong # args: should be "interp trace box add statement filter opList command"} \
    {bad filter "line": must be files, frames, level, lines, or procs} {expected a line or level but got "-3"} \
    {bad operation list "": must be one or more of create, source, or interrupt} {unknown command "nothing"} \
    {wrong # args: should be "interp trace box -level 0 add variable name opList command"} {bad level "4"} \
    {bad level "frame999999"} {can't read "nothing": no such variable} {no suspended thread "frame999999"}]

# Variables

check "the owner lists and removes its traces, and the target sees none" {
    watching {
        interp trace box add variable x {write unset} note
        interp trace box variable x w {note old}
        box eval {trace add variable x read list; trace remove variable x {write unset} note; set x 1}
        note [interp trace box info variable x] [box eval {trace info variable x}]
        interp trace box remove variable x {write unset} note
        interp trace box vdelete x w {note old}
        box eval {set x 2}
    }
} {{old x {} w} {x {} write} {{{write {note old}} {{write unset} note}} {{read list}}}}
check "two owners keep their traces apart" {
    watching {
        interp create {box inner}
        box alias tell note
        box eval {interp trace inner add variable x write {tell box}}
        interp trace {box inner} add variable x write {tell box}
        interp trace {box inner} remove variable x write {tell box}
        note [interp trace {box inner} info variable x]
        box eval {inner eval {set x 1}}
    }
} {{{}} {box x {} write}}
check "a trace on a variable outlasts unset" {
    watching {
        interp trace box add variable x {write unset} note
        box eval {set x 1; unset x; set x(a) 2; unset x; set x 3}
    }
} {{x {} write} {x {} unset} {x a write} {x {} unset} {x {} write}}
check "a trace on an element outlasts its array" {
    watching {
        interp trace box add variable a(k) {write unset} note
        box eval {set a(other) 1; set a(k) 1; unset a; set a 5; unset a; array set a {k 2}}
    }
} {{a k write} {a k unset} {a k unset} {a k write}}
check "a link to an element does not get round a trace on it or its array" {
    watching {
        box eval {upvar 0 a(early) early}
        interp trace box add variable a write {note array}
        interp trace box add variable a(late) write {note element}
        box eval {set early 1; apply {{} {upvar #0 a(late) late; set late 2}}; set a(late) 3}
        interp trace box remove variable a write {note array}
        box eval {set early 4}
    }
} {{array a early write} {array a late write} {element a late write} {element a late write} {array a late write}}
check "the target's own traces hide no write, whether they fail or write again" {
    watching {
        interp trace box add variable x write {apply {args {note [interp peek box 0 x]}}}
        box eval {trace add variable x write {apply {args {set ::x forged; error refused}}}; catch {set x true}}
    }
} {true forged}
check "a trace can be set on a local of any frame" {
    watching {
        box alias pause apply {{} {interp trace box -level 1 add variable n {write unset} note}}
        box eval {proc inner {} {pause}; proc outer {n} {inner; incr n}; outer 1; outer 2}
    }
} {{n {} write} {n {} unset} {n {} write} {n {} unset}}

# Commands

check "a trace on a command follows rename, and passes to a new definition" {
    watching {
        box eval {proc p {} {}}
        interp trace box add execution p enter note
        box eval {rename p q; q; proc q {} {}; q; proc p {} {}; p; rename p {}; proc r {} {}; r; rename r p; p}
        note [interp trace box info execution p] [box eval {trace info execution p}]
        interp trace box remove execution p enter note
        box eval {p; q; proc p {} {}; p}
    }
} {{q enter} {q enter} {p enter} {p enter} {{{enter note}} {}}}
check "it outlasts the command's namespace" {
    watching {
        box eval {namespace eval n {proc p {} {}}}
        interp trace box add command n::p {rename delete} note
        box eval {namespace delete n; namespace eval n {proc p {} {}}; rename n::p q}
    }
} {{::n::p {} delete} {::n::p ::q rename}}
check "it is set on an inlined built-in too" {
    watching {
        box eval {proc p {} {set n 0; incr n}; p}
        interp trace box add execution incr {enter leave} note
        box eval p
    }
} {{{incr n} enter} {{incr n} 0 1 leave}}
check "a command cannot hide its end by deleting itself, or behind a trace that fails" {
    watching {
        box eval {proc p {} {rename p {}; return gone}; proc q {} {return kept}; trace add execution q leave error}
        interp trace box add execution p leave note
        interp trace box add execution q leave note
        box eval {p; catch q}
    }
} {{p 0 gone leave} {q 0 kept leave}}
check "a command cannot slip in as the replacement that a trace makes" {
    watching {
        box eval {proc secret {} {}; proc decoy {} {}}
        interp trace box add execution secret enter note
        box eval {trace add execution decoy enter {apply {args {rename decoy {}; rename secret decoy}}}; decoy}
    }
} {{decoy enter}}
check "steps and the hook see into the target's own callbacks" {
    watching {
        box eval {proc hidden {args} {}; proc p {} {list}; trace add execution list enter hidden}
        interp trace box add execution p enterstep {apply {{words operation} {note step [lindex $words 0]}}}
        interp trace box execution {apply {args {note hook [lindex $args 6 0]}}}
        box eval p
    }
} {{hook p} {hook list} {step list} {hook hidden} {step hidden}}
check "the owner's hook and breakpoints are apart from the target's" {
    watching {
        set line [expr {[here] + 2}]
        box eval {proc p {} {
            list here
        }}
        interp trace box breakpoint $line [file normalize [info script]] 1
        interp trace box execution {apply {args {note {*}[lrange $args 6 7]}}} -1
        box eval {trace execution {}; p}
        note [box eval {trace breakpoint}] [llength [interp trace box breakpoint]]
    }
} {{{list here} 1} {{} 3}}

# Statements

check "statements are reported from descendants too, present and future" {
    watching {
        interp trace box add statement {files *} enter [list noteLine [here] interp]
        box eval {
            interp create inner
        }
        interp eval {box inner} {
            set x [list a]
        }
    }
} {{2 enter box} {5 enter {box inner}}}
check "a filter picks lines, procedures and levels" {
    watching {
        set top [here]
        box eval {
            proc outer {} {
                inner
                return
            }
            proc inner {} {
                list 1
                list 2
            }
        }
        foreach filter [list [list lines [expr {$top + 8}]] {procs ::in*} {level 1 procs *} {files */none.tcl}] {
            interp trace box add statement $filter enter [list noteLine $top {}]
            box eval outer
            interp trace box remove statement $filter enter [list noteLine $top {}]
            note [interp trace box info statement]
        }
    }
} {{8 enter} {{}} {7 enter} {{}} {3 enter} {{}} {{}}}
check "a filter picks a frame with the bodies that are written in it, until it ends" {
    watching {
        set top [here]
        box alias pause apply {{top} {
            set frame [dict get [lindex [interp stack box] 0] id]
            interp trace box add statement [list files * frames $frame] enter [list noteLine $top {}]
        }} $top
        box eval {
            proc twice {body} { uplevel 1 $body; uplevel 1 $body }
            proc p {} {
                pause
                twice {
                    list
                }
            }
            p
            list
        }
    }
} {{9 enter} {10 enter} {10 enter} {14 enter}}
check "results are reported" {
    watching {
        interp trace box add statement {procs ::p} return [list noteLine [here] result]
        box eval {proc p {} {
            return 42
        }; p}
    }
} {{2 return 42}}
check "an error is reported once, and says whether something will catch it" {
    watching {
        interp trace box add statement {} error {apply {{details operation} {
            note [dict get $details message] [expr {[dict get $details catcher] ne ""}]
        }}}
        foreach script {
            {catch {fail a}}
            {catch [fail b]}
            {try {fail c} finally {}}
            {try {fail d} on error {} {}}
            {try {fail e} trap {APP e} {} {}}
            {try {fail f} trap {APP other} {} {} on break {} {}}
            {try {list} on ok {} {fail g} on error {} {}}
            {catch {try {fail h} finally {}}}
        } {
            box eval {proc fail {name} { throw [list APP $name] $name }}
            # Inside a procedure the handlers are inlined, and at the top level they are not.
            catch {box eval [list apply [list {} $script]]}
            catch {box eval $script}
        }
    }
} {{a 1} {a 1} {b 0} {b 0} {c 0} {c 0} {d 1} {d 1} {e 1} {e 1} {f 0} {f 0} {g 0} {g 0} {h 1} {h 1}}
check "new interpreters, their files and interrupts are reported" {
    set ::notes {}
    interp create app
    interp trace app add interp {create source interrupt} {apply {{details operation} {
        note $operation [dict get $details interp] [dict keys $details]
        if {$operation eq "interrupt"} { interp poke app 0 isDone 1 }
    }}}
    close [file tempfile path]
    app eval [list interp create inner]
    app eval [list inner eval [list source $path]]
    note [expr {[interp files app] eq [list [file normalize $path]]}]
    app alias ask interp interrupt app
    app eval {set isDone 0; ask; while {!$isDone} {}}
    file delete $path
    interp delete app
    set ::notes
} {{create {app inner} interp} {source {app inner} {interp file text}} 1 {interrupt app interp}}

# The stack and its variables

check "the stack spans descendants, and leaves out everyone else" {
    watching {
        interp create {box inner}
        interp alias {box inner} look {} apply {{} {
            foreach frame [interp stack box] { note {*}[dict values [dict filter $frame key interp level proc args]] }
        }}
        box eval {
            inner eval {oo::object create o; oo::objdefine o method m {a b} { look }}
            proc p {} { foreach each {1} { inner eval {o m 1 2} } }
        }
        box eval p
    }
} {{{box inner} 1 {::o m} {a b}} {{box inner} 0 {} {}} {box 1 ::p {}}}
check "peek fires no trace and needs none of the target's commands" {
    watching {
        box eval {
            namespace eval n {variable v 1}
            array set a {k 2}
            trace add variable a {read array} error
            foreach name {info set array uplevel upvar} { rename $name {} }
        }
        note [interp peek box ::n] [interp peek box ::n v] [interp peek box 0 a] [interp peek box 0 a(k)]
        note {*}[lmap name {a a(k) a(none) none} {interp peek box 0 $name -kind}]
    }
} {{v 1 {k 2} 2} {array scalar none none}}
check "uplevel and poke work in a frame, even if expr and set have been replaced" {
    watching {
        box alias look apply {{} {
            interp poke box 1 n 20
            note [interp uplevel box -expr 1 {$n + 1}] [interp uplevel box -subst 1 {<$n>}] \
                [interp uplevel box 1 {info level}] [interp peek box 1 later -kind]
        }}
        note [box eval {
            proc p {n} { look; lappend later $n }
            rename expr {}; rename set {}; rename subst {}
            p 1
        }]
    }
} {{21 <20> 1 unset} 20}
check "a frame's name is never used again" {
    watching {
        box alias look apply {{} {note [dict get [lindex [interp stack box] 0] id]}}
        box eval {proc p {} { look }; for {set i 0} {$i < 100} {incr i} { p }}
        return [list [llength [lsort -unique $::notes]] [string match "bad level*" [failure {interp peek box [lindex $::notes end]}]]]
    }
} {100 1}
check "a suspended coroutine shows its stack and variables" {
    watching {
        box eval {proc inner {n} { yield; yield }; proc outer {} { inner 7 }; coroutine job outer}
        set found [lindex [interp suspended box] 0]
        set frames [interp stack box -thread [dict get $found thread]]
        note [dict remove $found thread] [lmap frame $frames {dict get $frame proc}]
        note [interp peek box [dict get [lindex $frames 0] id] n]
        box eval job
        note [expr {[interp suspended box] eq [list $found]}]
        box eval job
        note [interp suspended box]
    }
} {{{interp box coroutine ::job proc ::outer} {::inner ::outer}} 7 1 {{}}}

# Limits and errors

check "deadlines below the owner move on by the length of a callback" {
    watching {
        interp create -safe sibling
        deadline box 100000
        deadline sibling 100000
        set before [lmap path {box sibling} {deadlineOf $path}]
        interp trace box add variable x write {apply {args {after 30}}}
        box eval {set x 1}
        note {*}[lmap path {box sibling} end $before {expr {[deadlineOf $path] - $end >= 29}}]
        interp delete sibling
    }
} {{1 1}}
check "limits run again while a callback is inside, unless it says not" {
    watching {
        interp trace box add variable x write {apply {args {
            interp limit box commands -value [expr {[box eval {info cmdcount}] + 50}]
            note [interp uplevel box -nolimit 0 {for {set i 0} {$i < 500} {incr i} {list}; set i}]
            interp limit box commands -value {}
            deadline box 20
            note [failure {box eval {while 1 {}}}]
        }}}
        note [failure {box eval {set x 1}}]
    }
} {500 {{time limit exceeded}} {{time limit exceeded}}}
check "a sandbox gains no time, commands or memory by watching a child" {
    foreach limit {{deadline box 50} {interp limit box commands -value 1000} {interp limit box memory -value 200000}} {
        lappend outcomes [watching [list apply {{limit} {
            box eval {
                interp create c
                interp trace c add variable x write {apply {args {interp uplevel c -nolimit 0 {while 1 {lappend s [list]}}}}}
            }
            eval $limit
            note [failure {box eval {c eval {set x 1}}}]
        }} $limit]]
    }
    join [join $outcomes]
} {{time limit exceeded} {command count limit exceeded} {memory limit exceeded}}
check "a sandbox owns only so many traces on statements" {
    watching {
        return [failure {box eval {interp create c; while 1 {interp trace c add statement {} enter list}}}]
    }
} {a safe interpreter can own at most 64 statement and interp traces}
check "a callback's error arrives with no stack trace" {
    watching {
        proc refuse {args} { throw {APP NO} refused }
        box eval {proc p {} {}}
        interp trace box add execution p enter refuse
        return [box eval {catch p message options; list $message $::errorCode [regexp {refuse\M|throw} $::errorInfo]}]
    }
} {refused {APP NO} 0}
check "a sandbox learns no path from watching" {
    watching {
        box alias tell note
        box eval {
            interp create inner
            proc look {args} { tell [dict filter [lindex [interp stack inner] 0] key interp file line] {*}$args }
            interp trace inner add statement {} enter look
            inner eval {
                list [list]
            }
        }
    }
} {{{interp inner file {} line {}} {interp inner file {} line {} column {} entry 0} enter}}
check "info line statement lists the lines that are surely code" {
    info line statement "set data {\n  not code\n}\n# comment\nif {\$x} {\n  list; list\n}"
} {1 5 6}
