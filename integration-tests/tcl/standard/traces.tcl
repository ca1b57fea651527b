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
check "each link of a chain of imports is traced" {
    namespace eval ::origin { namespace export *; proc p {} {} }
    namespace eval ::middle { namespace export *; namespace import ::origin::p }
    namespace eval ::last { namespace import ::middle::p }
    foreach home {origin middle last} { trace add execution ::${home}::p enter [list record $home] }
    last::p
    namespace delete ::origin ::middle ::last
    events
} {{last last::p enter} {middle last::p enter} {origin last::p enter}}
check "an outer step trace sees a command begin first, and end last" {
    proc inner {} { list }
    proc outer {} { inner }
    foreach name {inner outer} { trace add execution $name {enterstep leavestep} [list record $name] }
    outer
    lmap event [lsearch -all -inline -index 1 [events] list] { list [lindex $event 0] [lindex $event end] }
} {{outer enterstep} {inner enterstep} {inner leavestep} {outer leavestep}}
check "a failing trace quotes the command as it was written" {
    proc p {args} {}
    trace add execution p enter {error no ;#}
    catch {p [expr {1 + 1}]} message options
    regexp -inline {\(enter trace on .*?\)} [dict get $options -errorinfo]
} {{(enter trace on "p [expr {1 + 1}]")}}
check "appending nothing only reads" {
    set v a
    trace add variable v {read write} record
    append v
    lappend v
    trace remove variable v {read write} record
    events
} {{v {} read} {v {} read}}
check "stepping changes nothing in the procedures that are called, whether or not their ends are traced" {
    proc stepNote {command args} { if {[lindex $args end] eq "enterstep" && [string match step* $command]} { lappend ::stepped $command } }
    proc stepDown {n} { if {$n == 0} { tailcall stepLast }; list $n [info level] [stepDown [incr n -1]] }
    proc stepLast {} { return last }
    proc stepMain {} { list [stepDown 2] [stepDown 1] [catch stepDown message] $message }
    set plain [stepMain]
    lmap ops {enterstep {enterstep leavestep}} {
        set ::stepped {}
        trace add execution stepMain $ops stepNote
        set traced [stepMain]
        trace remove execution stepMain $ops stepNote
        list [expr {$traced eq $plain}] [llength [lsearch -all $::stepped stepDown*]]
    }
} {{1 6} {1 6}}
