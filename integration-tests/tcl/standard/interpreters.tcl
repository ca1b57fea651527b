# interp, and the command that stands for a child.

proc fresh {args} {
    if {[interp exists c]} { interp delete c }
    interp create {*}$args c
}

check "children nest, and go with their parent" {
    fresh; interp create {c d}
    list [interp children c] [interp slaves c] [c eval {interp exists d}] [rename c {}] [interp exists {c d}]
} {d d 1 {} 0}
check "a child has its own globals" { fresh; c eval {set only 1}; list [interp eval c set only] [info exists ::only] } {1 0}
check "an alias is described, listed and deleted" {
    fresh; c alias pair list a
    list [c eval {pair b}] [c alias pair] [c aliases] [interp target c pair] [c alias pair {}] [c aliases]
} {{a b} {list a} pair {} {} {}}
check "an alias goes with its target interpreter" { fresh; interp alias {} far c list; interp delete c; info commands far } {}
fails "a rename cannot close a loop" { fresh; interp alias c a c b; c eval {rename a b} } {cannot define or rename alias "b": would create a loop}
check "an error brings its code along" { fresh; catch {c eval {throw {A B} x}} - options; dict get $options -errorcode } {A B}

check "a safe interpreter lacks the system" { fresh -safe; list [c issafe] [c eval {info commands open}] [expr {"open" in [c hidden]}] [c eval {info exists env}] } {1 {} 1 0}
check "a hidden command is only for the parent" {
    fresh; c hide llength size
    list [catch {c eval {llength a}}] [c invokehidden size {a b}] [c expose size count] [c eval {count a}]
} {1 2 {} 1}
check "a hidden command can run in a namespace" { fresh; c hide namespace; c invokehidden -namespace ::far namespace current } ::far
fails "a safe interpreter cannot expose" { fresh -safe; c eval {interp expose {} open} } {permission denied: safe interpreter cannot expose commands}
check "marktrusted lifts that" { fresh -safe; c marktrusted; c eval {interp expose {} pwd; interp issafe} } 0

check "recursion can be limited" { fresh; c recursionlimit 10; c eval { proc p {} { incr ::n; p }; catch p; set n } } 10
check "a command limit cannot be caught" {
    fresh; c limit commands -value [expr {[c eval {info cmdcount}] + 50}]
    list [catch {c eval { while 1 { catch {list [pid]} } }} why] $why
} {1 {command count limit exceeded}}
check "a limit's callback can raise it" {
    fresh; c limit commands -value [c eval {info cmdcount}] -command {c limit commands -value {}; set ::raised 1}
    list [c eval { foreach n {1 2 3} { pid }; list done }] $::raised
} {done 1}
check "a time limit reads back" { fresh; c limit time -seconds 2000000000 -milliseconds 1500; c limit time } {-command {} -granularity 10 -milliseconds 500 -seconds 2000000001}
check "cancel can unwind past catch" {
    fresh; c alias stop interp cancel -unwind c
    list [catch {c eval { catch { stop; while 1 {} } }} why] $why [c eval {list next}]
} {1 {eval unwound} next}
check "a child's background errors have their own handler" { fresh; c bgerror {report now}; interp bgerror c } {report now}
check "frame debugging stays on" { fresh; interp debug c -frame 1; interp debug c -frame 0; interp debug c } {-frame 1}
check "a channel can be shared or handed over" {
    fresh; lassign [chan pipe] reader writer
    interp share {} $reader c; interp transfer {} $writer c
    c eval [list puts $writer hello]; c eval [list close $writer]
    list [gets $reader] [expr {$writer in [chan names]}] [close $reader]
} {hello 0 {}}
check "a command limit binds a loop that was running before it was set" {
    fresh
    c alias restrain apply {{} { c limit commands -value [expr {[c eval {info cmdcount}] + 1000}] }}
    c eval { proc spin {} { for {set i 0} {$i < 100000} {incr i} { if {$i == 0} restrain } } }
    list [catch { c eval spin } message] $message
} {1 {command count limit exceeded}}
check "only an error or a result comes through an alias into an idle interpreter" {
    set child [interp create]
    interp alias {} ::leave $child return
    set seen [lmap code {ok break 7} { list [catch {leave -code $code text} result options] $result }]
    interp delete $child
    lappend seen [dict get $options -errorcode]
} {{0 text} {1 {invoked "break" outside of a loop}} {1 {command returned bad code: 7}} {TCL UNEXPECTED_RESULT_CODE 7}}
