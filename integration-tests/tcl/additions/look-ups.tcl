# interp resolve and info call.

proc hops {key args} { lmap hop [interp resolve {*}$args] { dict get $hop $key } }
namespace eval ::tools { namespace export saw; proc saw {} { info call } }
namespace eval ::bench { namespace path ::tools }
namespace eval ::shed { namespace import ::tools::saw }

check "the path is tried after the namespace" { hops tried {} saw -namespace ::bench } {{::bench::saw ::tools::saw}}
check "global and invoke modes start from the top" { lmap mode {global invoke} { hops tried {} saw -namespace ::bench -mode $mode } } {::saw ::saw}
check "a qualified name is tried from each place" { hops tried {} tools::saw -namespace ::shed } {{::shed::tools::saw ::tools::saw}}
check "an import leads to its original" { list [hops kind {} ::shed::saw] [hops found {} ::shed::saw] } {{import proc} {::shed::saw ::tools::saw}}
check "each kind has a name" { lmap name {set string oo::object absent} { hops kind {} $name } } {builtin ensemble object unknown}
check "an alias leads across interpreters" {
    interp create near; interp create {near far}
    interp alias near cut {near far} list 1
    list [hops interp near cut] [dict get [lindex [interp resolve near cut] 0] prefix]
} {{near {near far}} {list 1}}
check "a chain is not followed out of the asker's subtree" {
    interp alias near up {} saw
    near eval {llength [interp resolve {} up]}
} 1
check "a hidden command is not found" { near hide llength; hops kind near llength } unknown
fails "the mode is checked" { interp resolve {} set -mode other } {bad mode "other": must be call, global, or invoke}
fails "the namespace must exist" { interp resolve {} set -namespace ::none } {namespace "::none" not found}

check "info call names the procedure in full" { list [namespace eval ::bench saw] [::shed::saw] } {::tools::saw ::tools::saw}
check "info call keeps curried words" { proc show args { info call }; interp alias {} curried {} show 1; curried 2 } {::show 1 2}
check "info call takes a level" { proc inner {} { info call -1 }; proc outer {x} inner; outer 5 } {::outer 5}
check "info call qualifies apply" { apply {{} { lindex [info call] 0 }} } ::apply
fails "info call needs a call" { uplevel #0 {info call} } {bad level "0"}
