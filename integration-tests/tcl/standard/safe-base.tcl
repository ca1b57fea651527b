# Runs a script with "child" able to read the folder "open" but not its neighbour "secret".
proc withSandbox {script} {
    close [file tempfile top]
    file delete $top
    foreach {name text} {
        open/pkgIndex.tcl {package ifneeded greeting 1.0 [list source [file join $dir greeting.tcl]]}
        open/greeting.tcl {package provide greeting 1.0; proc greet {} {return hello}; info script}
        open/broken.tcl {error broken}
        secret/key.tcl {return 1234}
    } {
        file mkdir [file dirname $top/$name]
        set f [open $top/$name w]
        puts $f $text
        close $f
    }
    set child [safe::interpCreate -accessPath [list [info library] $top/open]]
    set token [safe::interpFindInAccessPath $child $top/open]
    try $script finally {safe::interpDelete $child; file delete -force $top}
}

check "packages load from the access path" {withSandbox {$child eval {package require greeting; greet}}} hello
check "scripts know their folder by its token" {withSandbox {$child eval [list source $token/greeting.tcl]}} \
    {$p(:1:)/greeting.tcl}
fails "other folders are closed" {withSandbox {$child eval [list source $top/secret/key.tcl]}} {permission denied}
fails "dots lead nowhere" {withSandbox {$child eval [list source $token/../secret/key.tcl]}} {permission denied}
check "a folder can be added" {
    withSandbox {$child eval [list source [safe::interpAddToAccessPath $child $top/secret]/key.tcl]}
} 1234
check "glob answers in tokens" {withSandbox {$child eval [list glob -directory $token g*]}} {{$p(:1:)/greeting.tcl}}
check "only names can be examined" {
    withSandbox {$child eval {list [file tail a/b.c] [catch {file exists /} message] $message}}
} {b.c 1 {not allowed to invoke subcommand exists of file}}
check "the system encoding can only be read" {
    withSandbox {$child eval {list [encoding convertto utf-8 a] [catch {encoding system ascii}]}}
} {a 1}
check "options are read and changed" {
    withSandbox {safe::interpConfigure $child -nested yes -statics 0; lrange [safe::interpConfigure $child] 2 end}
} {-statics 0 -nested 1 -deleteHook {}}
check "exit runs the hook and deletes the child" {
    set child [safe::interpInit [interp create -safe] -deleteHook {set ::deleted}]
    $child eval exit
    list [string equal $::deleted $child] [interp exists $child]
} {1 0}
check "refusals are logged" {
    withSandbox {
        safe::setLogCmd lappend ::refusals
        catch {$child eval {source /x/y}}
        safe::setLogCmd {}
        string match {*"/x/y": not in access_path*} $::refusals
    }
} 1
