# Builds random trees of interpreters, namespaces, paths, imports, aliases, renames and hidden
# commands, and prints what each call runs: SHELL look-ups.tcl ?SEED? ?TREES?
#
# Where the shell has `interp resolve`, what runs must be what that has said.

source [file dirname [info script]]/../random.tcl
lassign [concat $argv [lrange {1 60} [llength $argv] end]] state trees
set explains [expr {![catch {interp resolve {} set}]}]

set paths {top {top left} {top right} {top left deep}}
proc anyInterp {} { pick {*}$::paths }
proc anyNamespace {} { pick :: :: ::m ::n ::m::n }
proc anyName {} { pick a b c a b c m::a n::b ::a ::m::b m::n::c }

# Each procedure says where it is, how it was called, and its serial number.
proc define {path} {
    set body [format {list %s [lindex [info level 0] 0] [namespace current] $args %s} [list $path] [incr ::serial]]
    interp eval $path [list namespace eval [anyNamespace] [list proc [pick a b c] args $body]]
}

proc change {} {
    set path [anyInterp]
    switch [pick define define define alias alias rename delete path import hide expose] {
        define { define $path }
        alias { interp alias $path [anyName] [anyInterp] [anyName] {*}[pick {} curried] }
        rename { interp eval $path [list namespace eval [anyNamespace] [list rename [anyName] [anyName]]] }
        delete { interp eval $path [list rename [anyName] {}] }
        path { interp eval $path [list namespace eval [anyNamespace] [list namespace path [list [anyNamespace]]]] }
        import { interp eval $path [list namespace eval [anyNamespace] [list namespace import [pick ::m ::n]::[pick a b c]]] }
        hide { interp hide $path [pick a b c] }
        expose { interp expose $path [pick a b c] }
    }
}

# What the call must give, by the last hop: the start of a procedure's answer, or an unknown name.
proc predicted {path namespace name} {
    set last [lindex [interp resolve $path $name -namespace $namespace] end]
    dict with last {}
    switch $kind {
        proc { interp eval $interp [list info body $found] }
        default { return $kind }
    }
}

proc probe {} {
    lassign [list [anyInterp] [anyNamespace] [anyName]] path namespace name
    set expected [expr {$::explains ? [predicted $path $namespace $name] : ""}]
    # The same compiled caller is used again and again, so that a stale cache would show.
    set caller [string trimright $namespace :]::call-[string map {: _} $name]
    if {[interp eval $path [list info procs $caller]] eq ""} { interp eval $path [list proc $caller {} [list $name argument]] }
    set code [catch {interp eval $path $caller} result]
    puts [list $path $namespace $name $code $result]
    if {!$::explains} return
    set agrees [switch -glob -- $expected {
        unknown { string match "invalid command name *" $result }
        alias { string match "too many nested *" $result }
        default { expr {$code == 0 && [lindex [split $expected] end] == [lindex $result end]} }
    }]
    if {!$agrees} { error "interp resolve said: $expected" }
}

for {set tree 0} {$tree < $trees} {incr tree} {
    foreach path $paths {
        interp create $path
        interp recursionlimit $path 60
        interp eval $path { rename unknown {}; foreach name {m n m::n} { namespace eval $name {namespace export *} } }
    }
    for {set step 0} {$step < 120} {incr step} {
        puts [list [catch change why] $why]
        probe
        probe
    }
    interp delete top
}
