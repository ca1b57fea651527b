# error, throw, return, catch and try.

check "catch gives each code" { lmap s {list {error e} return break continue {return -level 0 -code 7}} { catch $s } } {0 1 2 3 4 7}
check "error can supply errorInfo and errorCode" { catch {error a b {C D}}; list [lindex [split $::errorInfo \n] 0] $::errorCode } {b {C D}}
check "errorCode is NONE by default" { catch {error a} - options; dict get $options -errorcode } NONE
fails "throw needs a type" { throw {} a } {type must be non-empty list}
check "return unwinds as many levels as it is told" { apply {{} { apply {{} { return -level 2 inner }}; return outer }} } inner
check "return keeps unknown options" { catch {return -code error -colour red x} - options; dict get $options -colour } red
check "options can be raised again" {
    catch {throw {A B} first} message options
    catch {return -options $options $message} again more
    list $again [dict get $more -errorcode]
} {first {A B}}
fails "return checks its code" { return -code never } {bad completion code "never": must be ok, error, return, break, continue, or an integer}
fails "a stray break is an error" { apply {{} break} } {invoked "break" outside of a loop}
check "errorInfo names each procedure and line" {
    catch {info line relativeerror 1}
    proc failing {} {

        error boom
    }
    catch failing
    lrange [split $::errorInfo \n] 2 3
} {{"error boom"} {    (procedure "failing" line 3)}}
check "info errorstack lists the calls" {
    proc failing {n} { error boom }
    catch {failing 7}
    lrange [info errorstack] 2 3
} {CALL {failing 7}}

foreach try {try {[list try]}} {
    check "$try picks a handler by errorCode" "$try {throw {A B} x} trap {A C} {} {list 1} trap A m {list 2 \$m}" {2 x}
    check "$try runs finally on a return" "catch {$try {return 1} finally {set a 2}}; return \$a" 2
    check "$try falls through a dash" "$try break on break {} - on continue {} {list handled}" handled
    check "$try notes what a handler interrupted" \
        "catch {$try {error a} on error {} {error b}} - o; dict get \$o -during -code" 1
    fails "$try lets finally's error win" "$try {error a} finally {error b}" b
}

check "a handler runs once in a procedure that has redefined a command which it uses" {
    set child [interp create]
    $child eval {
        proc work {} {
            proc ::llength args {}
            catch { try { error a } finally { lappend ::ran outer } }
            try { error b } on error {} { lappend ::ran handler; error c } finally { lappend ::ran last }
            llength {}
        }
        catch work
    }
    set ran [$child eval {set ran}]
    interp delete $child
    set ran
} {outer handler last}
