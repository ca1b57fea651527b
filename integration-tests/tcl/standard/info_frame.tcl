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
