# trace.

proc record {args} { lappend ::events $args }
proc events {} { return $::events[set ::events {}] }
set events {}

check "each access to a local fires" {
    trace add variable v {read write unset} record
    set v 1; incr v; unset v
    lmap event [events] { lindex $event end }
} {write read write unset}
check "the newest trace fires first, and the array's before the element's" {
    trace add variable t(k) write {record old}
    trace add variable t(k) write {record new}
    trace add variable t write {record array}
    set t(k) 1
    events
} {{array t k write} {new t k write} {old t k write}}
check "a write trace can change the result" { trace add variable v write {apply {{name args} { uplevel 1 [list set $name fixed] }}}; set v 1 } fixed
fails "a trace can refuse" { trace add variable v write {error no ;#}; set v 1 } {can't set "v": no}
check "the array command has a trace of its own" { trace add variable t array record; array size t; events } {{t {} array}}
check "a return unsets the locals" { apply {{} { set v 1; trace add variable v unset record }}; events } {{v {} unset}}
check "traces are listed and removed" {
    trace add variable v {write read} record
    set before [trace info variable v]
    trace remove variable v {read write} record
    list $before [trace info variable v]
} {{{{read write} record}} {}}
check "the old syntax uses letters" {
    trace variable v w record
    set v 1
    list [events] [trace vinfo v] [trace vdelete v w record]
} {{{v {} w}} {{w record}} {}}

check "renaming and deleting are traced" {
    proc p {} {}
    trace add command p {rename delete} record
    rename p q; rename q {}
    events
} {{::p ::q rename} {::q {} delete}}
check "enter and leave surround a call" {
    proc p {n} { incr n }
    trace add execution p {enter leave} record
    p 1
    events
} {{{p 1} enter} {{p 1} 0 2 leave}}
check "steps include built-ins" {
    proc p {} { set a [expr {1 + 1}] }
    trace add execution p {enterstep leavestep} record
    p
    events
} {{{expr {1 + 1}} enterstep} {{expr {1 + 1}} 0 2 leavestep} {{set a 2} enterstep} {{set a 2} 0 2 leavestep}}
check "a trace on a built-in fires in code that is already running" {
    trace add execution llength enter record
    llength {a b}
    trace remove execution llength enter record
    events
} {{{llength {a b}} enter}}
fails "an enter trace can stop the command" { proc p {} {}; trace add execution p enter {error no ;#}; p } no
fails "operations are checked" { trace add command set {} record } {bad operation list "": must be one or more of delete or rename}
