# info frame.

proc caller {key} { dict get [info frame -1] $key }
proc located {} { info frame 0 }
proc named {} { dict remove [info frame 0] file line }
proc [string cat made] {} [string cat "\n" {info frame 0}]

check "a procedure in a file has its source" { named } {type source cmd {info frame 0} proc ::named level 0}
check "lines count in the file" { dict get [located] line } 4
check "the file is normalized" { dict get [located] file } [file normalize [info script]]
check "a built body counts its own lines" { made } {type proc line 2 cmd {info frame 0} proc ::made level 0}
check "a call is one level" { expr {[apply {{} {info frame}}] - [info frame]} } 1
check "a lambda is quoted" { apply {{} {caller lambda}} } {{} {caller lambda}}
check "a script in a variable is an eval" {
    set script "set a 1\ncaller type"
    eval $script
} eval
check "a method names its class" {
    oo::class create Framed { method where {} { list [caller method] [caller class] } }
    try { [Framed new] where } finally { Framed destroy }
} {where ::Framed}
fails "a level beyond the stack is refused" { info frame 9999 } {bad level "9999"} {TCL LOOKUP LEVEL 9999}

# A built script of one plain command is run directly at first, and compiled when it comes again.
proc innermost {count args} {
    lmap up [lrange {1 2 3} 0 $count-1] { dict remove [info frame -$up] file level }
}
proc thrice {script} { lsort -unique [lmap _ {1 2 3} { eval $script }] }

check "a built command has a level the first time too" {
    thrice [string cat "innermost 1" " once"]
} {{{type eval line 1 cmd {innermost 1 once} proc ::thrice}}}
check "so has one with space around it" {
    thrice [string cat " \tinnermost 1" " spaced "]
} {{{type eval line 1 cmd {innermost 1 spaced } proc ::thrice}}}
check "nested built commands each have a level" {
    lmap frame [concat {*}[thrice [string cat "eval {innermost 2" " nested}"]]] { dict get $frame cmd }
} {{innermost 2 nested} {eval {innermost 2 nested}}}
check "the depth does not depend on having run a command before" {
    llength [thrice [string cat "info  " " frame"]]
} 1
check "a built command in a child has a level only there" {
    interp create framed
    interp alias framed depth {} info frame
    try { llength [thrice {framed eval [string cat "depth" "  "]}] } finally { interp delete framed }
} 1
check "a suspended coroutine's built command has no level" {
    set before [info frame]
    coroutine paused eval [string cat "yield" " built"]
    set after [info frame]
    paused
    expr {$after - $before}
} 0
