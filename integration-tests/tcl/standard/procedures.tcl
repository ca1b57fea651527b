# proc, apply, rename, tailcall, coroutines, and what info says of them.

proc sample {a {b 2} args} { list $a $b $args }
check "defaults and args take what is left" { list [sample 1] [sample 1 x y z] } {{1 2 {}} {1 x {y z}}}
fails "the usage shows defaults" sample {wrong # args: should be "sample a ?b? ?arg ...?"} {TCL WRONGARGS}
check "info describes a procedure" {
    list [info args sample] [info default sample b value] $value [info body sample] [info procs sampl?]
} {{a b args} 1 2 { list $a $b $args } sample}
check "info level gives the words of the call" { apply {args { info level 0 }} 1 2 } {apply {args { info level 0 }} 1 2}
fails "a parameter must be simple" { proc p a::b {} } {formal parameter "a::b" is not a simple name}
fails "recursion has a limit" { proc p {} p; p } {too many nested evaluations (infinite loop?)} {TCL LIMIT STACK}
check "a procedure can replace itself as it runs" { proc p {} { proc p {} { list new }; list old }; list [p] [p] } {old new}
check "a lambda runs in its namespace" { namespace eval ::home {}; apply {{} {namespace current} home} } ::home
fails "a lambda has two or three parts" { apply x } {can't interpret "x" as a lambda expression}

check "rename moves a procedure to another namespace" { proc p {} {namespace current}; rename p ::home::q; ::home::q } ::home
fails "rename does not overwrite" { rename sample set } {can't rename to "set": command already exists}
check "redefining a built-in takes effect inside a running loop" {
    set child [interp create]
    set seen [$child eval { apply {{} { lmap n {1 2} { set size [llength {a b}]; proc llength args {return new}; set size } }} }]
    interp delete $child
    return $seen
} {2 new}

check "tailcall does not deepen the stack" { proc p {n} { if {$n} { tailcall p [incr n -1] }; info level }; expr {[p 5000] - [info level]} } 1
check "tailcall runs in the caller's frame" { apply {{} { tailcall set made 1 }}; return $made } 1
check "tailcall passes through an alias" {
    interp alias {} again {} p
    proc p {n} { if {$n} { tailcall again [incr n -1] }; return done }
    again 5000
} done

check "a coroutine takes and gives values" {
    coroutine adder apply {{} { set sum 0; while {$sum < 5} { incr sum [yield $sum] }; return end }}
    list [adder 2] [adder 2] [adder 2] [info commands adder]
} {2 4 end {}}
check "a coroutine yields through eval, uplevel and catch" {
    list [coroutine c apply {{} { catch { eval { uplevel 0 { yield [info coroutine] } } } got; return $got }}] [c back]
} {::c back}
check "yieldto passes control, and takes any arguments" { list [coroutine c yieldto list a] [c 1 2] } {a {1 2}}
check "deleting a coroutine unsets its variables" {
    coroutine c apply {{} { set v 1; trace add variable v unset {apply {args { set ::ended 1 }}}; yield }}
    rename c {}
    return $::ended
} 1
fails "yield needs a coroutine" yield {yield can only be called in a coroutine}
fails "a coroutine cannot resume itself" { coroutine c c } {coroutine "c" is already running}
check "a command injected into a coroutine supplies the result of its yield" {
    coroutine ::waiter apply {{} { string cat got- [yield] }}
    tcl::unsupported::inject ::waiter string cat injected
    ::waiter resumed
} got-injected
check "an error in a coroutine shows the command that it began with" {
    coroutine failing apply {{} { yield; error oops }}
    catch failing message options
    string match {*"apply {{} { yield; error oops }}"*} [dict get $options -errorinfo]
} 1
