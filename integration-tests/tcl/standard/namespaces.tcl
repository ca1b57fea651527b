# namespace, with imports and ensembles.

namespace eval ::shop {
    namespace export buy*
    proc buy {item} { list bought $item }
    proc buyback {} { namespace current }
    proc hidden {} {}
    namespace eval till {}
}

check "names come apart" { list [namespace qualifiers ::a::b:::c] [namespace tail a::b] } {::a::b b}
check "a namespace knows its relatives" { list [namespace children ::shop] [namespace parent ::shop::till] [namespace exists shop::none] } {::shop::till ::shop 0}
check "code keeps its namespace, and takes arguments" { {*}[namespace eval ::shop {namespace code buy}] {a b} } {bought {a b}}
check "inscope appends list elements" { namespace inscope ::shop buy {a b} } {bought {a b}}
check "which gives full names" { namespace eval ::shop { list [namespace which buy] [namespace which set] [namespace which -variable env] } } {::shop::buy ::set ::env}
check "namespace upvar links a variable" { namespace upvar ::shop stock mine; set mine 3; set ::shop::stock } 3
check "a path is searched before the global namespace" { namespace eval ::user { namespace path ::shop; list [buy x] [namespace path] } } {{bought x} ::shop}
check "a namespace can have its own unknown handler" { namespace eval ::user { namespace unknown list; no such thing } } {no such thing}
check "a namespace in use outlives its deletion" {
    namespace eval ::brief { variable v 1; namespace delete ::brief; list [namespace exists ::brief] $v }
} {0 1}
fails "only a namespace can be deleted" { namespace delete ::none } {unknown namespace "::none" in namespace delete command}

check "only exports are imported" { namespace eval ::guest { namespace import ::shop::*; lsort [namespace import] } } {buy buyback}
check "an import runs where it was defined" { list [::guest::buyback] [namespace origin ::guest::buy] } {::shop ::shop::buy}
check "an import follows a redefinition" { proc ::shop::buyback {} { list new }; ::guest::buyback } new
check "forget removes an import" { namespace eval ::guest { namespace forget ::shop::buyback; namespace import } } buy
fails "an import does not overwrite" { namespace eval ::rival { proc buy {} {}; namespace import ::shop::buy } } {can't import command "buy": already exists}

check "an ensemble offers its exports" { namespace eval ::shop {namespace ensemble create}; list [shop buy x] [shop buyb] } {{bought x} new}
fails "an ensemble lists its subcommands" { shop sell } {unknown or ambiguous subcommand "sell": must be buy, or buyback}
fails "an ensemble's usage is in its own words" { shop buy } {wrong # args: should be "shop buy item"}
check "parameters come before the subcommand" {
    namespace ensemble create -command ::with -parameters thing -map {twice {::lrepeat 2}}
    list [with x twice] [namespace ensemble exists with] [namespace ensemble configure with -parameters]
} {{x x} 1 thing}
check "an unknown handler supplies a prefix" {
    namespace ensemble configure with -unknown {apply {{ensemble thing word args} { list ::list $word }}}
    with x other y
} {other x y}
check "an ensemble goes with its namespace" { namespace delete ::shop; info commands ::shop } {}

check "a subcommand keeps its meaning in its own namespace" {
    apply {{} { for {k v} {a 1} { ::lappend seen $k }; set d $k $v; ::list $seen $d [exists $d a] } ::tcl::dict}
} {a {a 1} 1}
check "upvar links a namespace's variables, which need not exist yet" {
    namespace eval ::store { variable old 1; variable table; array set table {k v} }
    namespace upvar ::store old a new b table c table(k) d
    namespace upvar ::store old e later f table g
    set b [incr a]
    set f $e
    list $::store::new $::store::later $c(k) $d $g(k)
} {2 2 v v v}
check "upvar never falls back on a global" {
    set ::outside 1
    namespace upvar ::store outside here
    list [info exists here] [set here 2] $::outside
} {0 2 1}
check "upvar moves a link" { namespace upvar ::store old v; namespace upvar ::store table v; array names v } k
fails "upvar keeps off a local that is set" { set v 1; namespace upvar ::store old v } {variable "v" already exists}
fails "upvar needs its namespace" { namespace upvar ::nowhere a b } {namespace "::nowhere" not found}
check "an import follows its original through redefinition" {
    namespace eval ::store { namespace export *; proc which {} { namespace current } }
    namespace eval ::client { namespace import ::store::which }
    foreach change {{} {} {rename ::store::which ::client::moved} {} {proc ::client::moved {} { return new }} {}} {
        eval $change
        lappend seen [::client::which]
    }
    set seen
} {::store ::store ::client ::client new new}
check "a procedure is defined even if replacing it deletes its namespace" {
    namespace eval ::brief { proc p {} { return old } }
    trace add command ::brief::p delete {apply {args { namespace delete ::brief }}}
    proc ::brief::p {} { return new }
    ::brief::p
} new
fails "a usage message spells out a subcommand that was passed as a parameter" {
    proc ::move {x y} {}
    namespace ensemble create -command ::verbs -map {shift ::move}
    namespace ensemble create -command ::nouns -map {point ::verbs} -parameters verb
    nouns sh po 1
} {wrong # args: should be "nouns shift point x y"}
