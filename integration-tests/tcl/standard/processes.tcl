given unix check "exec drops one final newline" {list [exec printf {a\n\n}] [exec -keepnewline -- echo b]} [list a\n b\n]
given unix check "programs form a pipeline" {exec tr a-z A-Z << hello | cut -c 2-3} EL
given unix check "errors can join the output" {
    list [exec sh -c {echo a >&2} 2>@1] [exec sh -c {echo b >&2} |& tr b c] [exec sh -c {echo d >&2} 2>/dev/null]
} {a c {}}
given unix check "files are written, appended to and read" {
    close [file tempfile name]
    exec echo a > $name
    exec echo b >>$name
    exec sh -c {echo c >&2} 2>> $name
    exec sh -c {echo d; echo e >&2} >>& $name
    try {split [exec cat < $name] \n} finally {file delete $name}
} {a b c d e}
given unix check "channels are flushed and then used" {
    set f [file tempfile]
    puts $f a
    exec echo b >@ $f
    seek $f 0
    try {exec cat <@$f} finally {close $f}
} a\nb
given unix check "a status is reported" {
    catch {exec sh -c {echo out; exit 3}} message options
    list $message [lreplace [dict get $options -errorcode] 1 1]
} [list "out\nchild process exited abnormally" {CHILDSTATUS 3}]
given unix check "a signal is reported" {
    catch {exec sh -c {kill -TERM $$}} message options
    list $message [lindex [dict get $options -errorcode] 2]
} {{child killed: software termination signal} SIGTERM}
given unix fails "a complaint is a failure" {exec sh -c {echo trouble >&2}} trouble NONE
given spawning fails "a missing program is named" {exec /no/such/program} {couldn't execute "/no/such/program": no such file or directory}
fails "a bar needs two programs" {exec echo |} {illegal use of | or |& in command}
given unix check "programs see changes to env" {
    set ::env(TCLAVE_PROBE) here
    list [exec sh -c {echo $TCLAVE_PROBE}] [unset ::env(TCLAVE_PROBE)] [exec sh -c {echo $TCLAVE_PROBE}]
} {here {} {}}
given unix check "background programs give their ids" {llength [exec true | true &]} 2
given unix check "a program's parent is this process" {expr {[exec sh -c {echo $PPID}] == [pid]}} 1
given unix check "a pipeline can be closed on one side" {
    set p [open |sort r+]
    puts $p b\na
    close $p write
    list [llength [pid $p]] [read $p] [close $p]
} [list 1 a\nb\n {}]
given unix fails "closing a pipeline reports its failure" {close [open |false]} {child process exited abnormally}

proc echoOnce {channel address port} {
    fileevent $channel readable [list apply {c {puts $c <[gets $c]>; close $c}} $channel]
}

foreach mode {{} -async} {
    check "a client ($mode) talks to a server" [string map [list MODE $mode] {
        set server [socket -server echoOnce -myaddr 127.0.0.1 0]
        set port [lindex [fconfigure $server -sockname] 2]
        set client [socket MODE 127.0.0.1 $port]
        puts $client hi
        flush $client
        fileevent $client readable {set ::answered 1}
        vwait ::answered
        list [gets $client] [fconfigure $client -translation] [fconfigure $client -error] \
            [expr {[lindex [fconfigure $client -peername] 2] == $port}] [close $client] [close $server]
    }] {<hi> {auto crlf} {} 1 {} {}}
}
fails "a port can be taken" {
    set server [socket -server echoOnce -myaddr 127.0.0.1 0]
    try {socket -server echoOnce -myaddr 127.0.0.1 [lindex [fconfigure $server -sockname] 2]} finally {close $server}
} {couldn't open socket: address already in use}
