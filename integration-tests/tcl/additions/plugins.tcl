# The plugin command: manifests, loading, the sandbox, limits and the life cycle.

namespace eval ::fixture {
    close [file tempfile root]
    file delete $root
    file mkdir $root
    set root [file normalize $root]
}

proc write {file text {encoding utf-8}} {
    set path [file join $::fixture::root $file]
    file mkdir [file dirname $path]
    set channel [open $path wb]
    puts -nonewline $channel [encoding convertto $encoding $text]
    close $channel
    return $path
}

# Writes a plugin that exports "run", which evaluates a script, and gives its folder.
proc folder {path {manifest {}} {main {}}} {
    write $path/main.tcl "proc run {script} {uplevel #0 \$script}\n$main"
    set head "name = \"[file tail $path]\"\nversion = \"1.0.0\"\nexports = \[\"run\"\]\n"
    file dirname [write $path/plugin.toml $head$manifest]
}

proc fresh {} { foreach name [plugin list] { plugin unload $name } }
proc start {name {manifest {}} {main {}} args} {
    fresh
    plugin load [folder $name $manifest $main] -time 600s {*}$args
}
proc inside {name script} { plugin call $name run $script }
proc short {text} { string map [list $::fixture::root/ {}] $text }
proc message {script} { catch {uplevel 1 $script} message; short $message }
proc code {script} {
    if {[catch {uplevel 1 $script} - options]} { dict get $options -errorcode } else { return ok }
}
# Repeats a load under a short time limit, which a slow machine can pass while it loads.
proc untilLoaded {script} {
    while 1 { try { return [uplevel 1 $script] } trap {TCL LIMIT TIME} {} {} }
}
proc pause {ms} { after $ms {set ::fixture::done 1}; vwait ::fixture::done }
proc answer {text} { string trim [regsub -all {\n +} $text \n] }

plugin service echo list
plugin service host {apply {{caller script} {uplevel #0 $script}}}

# The command

fails "an unknown subcommand lists the others" {plugin frob} \
    {bad subcommand "frob": must be answer, await, call, callback, cancel, describe, emit, fail, handle, info, limit, list, load, loadall, reload, service, start, unload, or watch}
fails "a subcommand checks its arguments" {plugin call x} {wrong # args: should be "plugin call name export ?arg ...?"}
fails "an option needs a value" {plugin load x -time} {value for "-time" missing}
fails "a limit must be positive" {plugin load x -memory -5} {expected a positive size such as "16MiB" or "500 kB" but got "-5"}
fails "a mistyped plugin gets a suggestion" {start words; inside wrods {}} \
    {no plugin "wrods" is loaded; did you mean "words"?} {TCLAVE LOOKUP PLUGIN wrods}
fails "a mistyped export gets a suggestion" {plugin call words rnu} \
    {plugin "words" does not export "rnu"; did you mean "run"?} {TCLAVE LOOKUP EXPORT words rnu}
check "only trusted children have the command" {
    lmap flags {{} -safe} {
        set child [interp create {*}$flags]
        try { $child eval {info commands plugin} } finally { interp delete $child }
    }
} {plugin {}}
check "a plugin may be named like a command" {start set; list [inside set {set a 1}] [set b 2]} {1 2}
check "info has the manifest, the state and the usage" {
    start p {needs = ["echo"]} {} -time 250000 -commands 1000
    inside p {}
    catch {inside p error}
    set info [plugin info p]
    list [dict filter $info key version needs limits state calls errors] [expr {[dict get $info memory] * [dict get $info time] > 0}]
} {{version 1.0.0 needs echo limits {memory 67108864 time 250000 commands 1000} state loaded calls 2 errors 1} 1}

# Manifests and loading

check "every fault of a manifest is reported with its place" {
    message {start p "neds = \[\]\nmain = \"../x.tcl\"\nhooks = 3\nuses = {q = \"soon\"}\n\[limits\]\ntime = 100\nmemroy = 1"}
} [answer {
    p/plugin.toml:4:1: unknown key "neds"; did you mean "needs"?
    p/plugin.toml:5:8: bad "main": expected a file inside the plugin's folder but got "../x.tcl"
    p/plugin.toml:6:9: bad "hooks": expected a table but got a value of type integer
    p/plugin.toml:7:13: bad "uses.q": expected a requirement such as "^1.2" but got "soon"
    p/plugin.toml:9:8: bad "limits.time": expected a positive duration such as "250ms" or "1.5 s" but got "100"
    p/plugin.toml:10:1: unknown key "memroy"; did you mean "memory"?
}]
check "a name and a version are required" {message {plugin load [file dirname [write bare/plugin.toml ""]]}} [answer {
    bare/plugin.toml: missing key "name"
    bare/plugin.toml: missing key "version"
}]
check "malformed TOML names its line" {string match {p/plugin.toml:4:*: bad TOML: *} [message {start p "needs = \["}]} 1
check "deeply nested TOML is an error" {code {start p "x = [string repeat \[ 100000]"}} {TCLAVE MANIFEST}
check "a missing folder is named" {message {plugin load $::fixture::root/none}} \
    {none/plugin.toml: couldn't read the manifest: no such file or directory}
check "a huge manifest is refused" {message {start p [string repeat # 2000000]}} \
    {p/plugin.toml: couldn't read the manifest: the file is too large: the limit is 1 MiB}
check "a missing script is named" {message {start p {main = "gone.tcl"}}} \
    {p/gone.tcl: couldn't read file "p/gone.tcl": no such file or directory}
check "a syntax error points at the opener" {message {start p {} "proc f {} \{\n"}} {p/main.tcl:2:11: missing close-brace}
check "a failed load leaves nothing behind" {list [plugin list] [interp children]} {{} {}}
check "files may have a byte-order mark, CRLF or UTF-16" {
    lmap encoding {utf-8 unicode} {
        fresh
        write "é x/main.tcl" "\ufeffproc run {} {\r\nreturn é\r\n}" $encoding
        plugin load [file dirname [write "é x/plugin.toml" "\ufeffname = 'p'\r\nversion = '1.0.0'\r\nexports = \['run'\]" $encoding]]
        plugin call p run
    }
} {é é}
check "a mistyped service gets a suggestion" {message {start p {needs = ["ecko"]}}} \
    {p/plugin.toml:4:10: "p" needs the service "ecko", which is not offered; did you mean "echo"?}
check "a service must be granted" {code {start p {needs = ["echo"]} {} -grant host}} {TCLAVE DEPENDENCY SERVICE echo}
check "native code must be allowed" {code {start p {native = "x.so"}}} {TCLAVE NATIVE FORBIDDEN}
check "a name is loaded once" {start p; message {plugin load [folder p]}} {plugin "p" is already loaded}
check "a plugin cannot load itself while it loads" {
    code {start p {needs = ["host"]} {host {plugin load $::fixture::root/p}}}
} {TCLAVE CONFLICT p}
check "loadall sorts by dependency, reports each failure and ignores strays" {
    fresh
    foreach {name uses} {a {z = "1"} b {c = "1"} c {b = "1"} d {b = "1"} e {z = "2"} z {}} { folder all/$name "uses = {$uses}" }
    foreach stray {all/README all/docs/index.md all/.git/main.tcl} { write $stray "" }
    set report [plugin loadall $::fixture::root/all]
    list [dict map {name status} $report { lindex $status end }] [short [lindex [dict get $report b] 1]] [plugin list]
} [list {z ok a ok c {TCLAVE DEPENDENCY CYCLE c} b {TCLAVE DEPENDENCY CYCLE b} d {TCLAVE DEPENDENCY MISSING b} e {TCLAVE DEPENDENCY VERSION z}} \
    {all/b/plugin.toml:4:9: circular dependency: b -> c -> b} {z a}]

# The sandbox

given links check "source reads the plugin's folder and nothing else" {
    write secret.tcl {return secret}
    write p2/x.tcl {return secret}
    write p/lib/x.tcl {info script}
    file link -symbolic $::fixture::root/p/out.tcl ../secret.tcl
    file link -symbolic $::fixture::root/p/up $::fixture::root
    file link -symbolic $::fixture::root/p/in.tcl lib/x.tcl
    start p
    lmap path [list lib/x.tcl /plugins/p/lib/../in.tcl ../secret.tcl /plugins/p2/x.tcl out.tcl up/secret.tcl $::fixture::root/secret.tcl . a\0b] {
        try { inside p [list source $path] } on error {} { string cat refused }
    }
} {lib/x.tcl /plugins/p/lib/../in.tcl refused refused refused refused refused refused refused}
check "file only works on names" {
    start p
    inside p {list [file tail a/b.c] [file rootname b.c] [file normalize x/../y] [catch {file exists /}] [catch {file delete x}]}
} {b.c b /plugins/p/y 1 1}
check "the clock works" {inside p {clock format 0 -gmt 1 -format %Y}} 1970
check "a plugin sees virtual paths and the host real ones" {
    start p {} {proc fail {} {error oops}}
    catch {inside p fail} - options
    list [regexp -inline {file "[^"]*"} [inside p {catch fail; set errorInfo}]] \
        [short [regexp -inline {file "[^"]*"} [dict get $options -errorinfo]]]
} {{{file "/plugins/p/main.tcl"}} {{file "p/main.tcl"}}}
check "packages and modules load under virtual paths" {
    write lib/pkg/pkgIndex.tcl {package ifneeded pkg 1.2 [list source [file join $dir pkg.tcl]]}
    write lib/pkg/pkg.tcl {package provide pkg 1.2; set ::where [info script]}
    write lib/pkg/notes.txt {return secret}
    write modules/deep/mod-2.0.tm {set ::module [info script]}
    lappend ::auto_path $::fixture::root/lib
    tcl::tm::path add $::fixture::root/modules
    start p
    regsub -all {/\d+} [inside p {
        list [package require pkg] [package require deep::mod] $where $module [package ifneeded pkg 1.2] \
            [catch {source [file dirname $where]/notes.txt}] [catch {package require nonesuch}]
    }] /N
} {1.2 2.0 /packages/N/pkg.tcl /packages/N {source /packages/N/pkg.tcl} 1 1}
check "a package that is installed later is found" {
    write lib/late/pkgIndex.tcl {package ifneeded late 1 {package provide late 1}}
    inside p {package require late}
} 1
fails "a binary package is refused by name" {
    write lib/binary/pkgIndex.tcl {package ifneeded binary 1 [list load /usr/lib/libbinary.so]}
    inside p {package require binary}
} {package "binary" needs native code or files that a plugin cannot reach}
check "a plugin can bring packages of its own" {
    write p/vendor/own/pkgIndex.tcl {package ifneeded own 3 [list source $dir/own.tcl]}
    write p/vendor/own/own.tcl {package provide own 3}
    inside p {lappend auto_path /plugins/p/vendor; package require own}
} 3
given spawning check "puts goes to the log, line by line and with no control characters" {
    folder p {} {puts -nonewline a; puts "b\n\033c"; puts -nonewline stderr d}
    exec [info nameofexecutable] << [list plugin load $::fixture::root/p] 2>@1
} "\[p\] ab\n\[p\] \\u{1b}c\n\[p\] d"

# Services

check "a service gets the true name, however it is called" {
    start p {needs = ["echo"]}
    inside p {rename echo other; interp create c; interp alias c e {} other; c eval {e q}}
} {p q}
check "a service's error shows the plugin no trace, and the host all of it" {
    proc ::internals {} { return -code error -errorcode {MY CODE} -token secret refused }
    start p {needs = ["host"]}
    set seen [inside p {catch {host [join {inter nals} ""]} - options; set options}]
    catch {inside p {host [join {inter nals} ""]}} - options
    list [regexp {internals|secret} $seen] [dict get $seen -errorcode] [regexp internals [dict get $options -errorinfo]]
} {0 {MY CODE} 1}
check "only an error can cross a boundary" {
    list [inside p {foreach x 1 {lappend r [catch {host break}]}; set r}] [code {inside p {return -level 5 -code break}}]
} {1 {TCL UNEXPECTED_RESULT_CODE 2}}
check "a service can be replaced" {
    plugin service version {string cat old}
    start p {needs = ["version"]}
    plugin service version {string cat new}
    inside p version
} newp

# Limits

check "a manifest lowers limits and cannot raise them" {
    start p "\[limits\]\nmemory = \"1 GiB\"\ntime = \"500.5 s\"\ncommands = 1_000" {} -memory 2MB
    dict get [plugin info p] limits
} {memory 2000000 time 500500 commands 1000}
check "limits cover loading" {
    list [code {start p {} {while 1 {}} -time 30ms}] [code {start p {} {string repeat x 9999999} -memory 1MiB}]
} {{TCL LIMIT TIME} {TCL LIMIT MEMORY}}
check "each call has a fresh budget, and variables survive a limit" {
    start p {} {set kept 1} -commands 500
    lmap script {{time {incr i} 300} {time {incr i} 300} {while 1 {catch {incr i}}} {set kept}} { code {inside p $script} }
} {ok ok {TCL LIMIT COMMANDS} ok}
check "three limit failures in a row disable a plugin until it is reloaded" {
    set spin {while 1 {incr i}}
    set codes [lmap script [list $spin $spin error $spin $spin $spin {}] { lindex [code {inside p $script}] 1 }]
    list $codes [dict get [plugin info p] state] [plugin reload p] [inside p {set kept}]
} {{LIMIT LIMIT WRONGARGS LIMIT LIMIT LIMIT DISABLED} disabled {} 1}
check "a call that re-enters gets no fresh budget" {
    start p {needs = ["host"]} {} -commands 500
    code {inside p {while 1 {host {plugin call p run {}}}}}
} {TCL LIMIT COMMANDS}
check "a plugin cannot outstay its time inside another, which is not blamed" {
    start slow {} {} -time 1h -failures 1
    untilLoaded {plugin load [folder p {uses = {slow = "1"}}] -time 30ms}
    list [code {inside p {catch {slow::run {while 1 {}}}; list}}] [dict get [plugin info slow] state]
} {{TCL LIMIT TIME} loaded}
check "another plugin's limit is an ordinary error" {
    start small {} {} -commands 100
    plugin load [folder p {uses = {small = "1"}}] -failures 1 -time 600s
    list [inside p {catch {small::run {while 1 {incr i}}}}] [code {inside p {small::run {while 1 {incr i}}}}] [inside p {}]
} {1 {TCL LIMIT COMMANDS} {}}
check "arguments that are too large cannot get a plugin disabled" {
    start p {} {} -memory 1MiB -failures 1
    list [code {inside p [string repeat x 2000000]}] [code {inside p {}}]
} {{TCL LIMIT MEMORY} ok}
check "waiting is under the time limit" {
    untilLoaded {start p {} {} -time 200ms}
    lmap script {{vwait never} {after 99999}} { code {inside p $script} }
} {{TCL LIMIT TIME} {TCL LIMIT TIME}}
check "whoever keeps a value pays for it" {
    start giver {} {} -memory 2MiB
    plugin load [folder p "uses = {giver = \"1\"}\nneeds = \[\"host\"\]"] -memory 4MiB -time 1h
    set codes [lmap source {host giver::run} {
        code {inside p "unset -nocomplain l; time {lappend l \[$source {string repeat x 500000}\]} 20"}
    }]
    list $codes [llength [lmap - [lrepeat 10 -] { inside giver {string repeat x 500000} }]]
} {{{TCL LIMIT MEMORY} {TCL LIMIT MEMORY}} 10}
check "a vast shared structure cannot leave" {
    start p {needs = ["echo"]} {set l x; time {set l [list $l $l]} 60} -memory 1MiB -time 1h -failures 0
    lmap script {{set l} {echo $l} {error $l} {throw $l x}} { code {inside p $script} }
} [lrepeat 4 {TCL LIMIT MEMORY}]
check "timers run under limits in the application's event loop" {
    start p {} {proc bgerror args {}} -commands 500 -failures 0
    inside p {after 0 {while 1 {incr i}}; after 1 {set ran 1}}
    while {![inside p {info exists ran}]} { pause 1 }
    list [inside p {set ran}] [dict get [plugin info p] errors]
} {1 1}

# The life cycle

check "emit reports in load order, and one failure stops no other" {
    start b {hooks = {e = "run"}} {set n 0}
    foreach name {quiet a} hook {other e} { plugin load [folder $name "hooks = {$hook = \"run\"}" {set n 2}] }
    plugin emit e {expr {4 / $n}}
} {b {error {divide by zero} {ARITH DIVZERO {divide by zero}}} a {ok 2}}
check "a half-saved file leaves the old version running" {
    start p {} {set v old}
    set codes [lmap text [list "proc run \{" ""] { write p/main.tcl $text; catch {plugin reload p} }]
    list $codes [inside p {set v}] [llength [interp children]]
} {{1 1} old 1}
check "state passes to the successor" {
    start p {hooks = {before_reload = "save", after_reload = "restore"}} {proc save {} {set ::n}; proc restore n {set ::n $n}}
    inside p {set n 41}
    plugin reload p
    inside p {incr n}
} 42
check "a dependant's aliases follow a reload, an unload and a new load" {
    start lib {} {set v 1}
    plugin load [folder p {uses = {lib = "1"}}]
    folder lib {} {set v 2}
    plugin reload lib
    lappend seen [inside p {lib::run {set v}}]
    plugin unload lib
    lappend seen [inside p {info commands lib::*}]
    plugin load [folder lib {} {set v 3}]
    lappend seen [inside p {lib::run {set v}}]
} {2 {} 3}
check "a reload cannot break a dependant or close a circle" {
    folder lib {uses = {p = "1"}}
    lappend codes [code {plugin reload lib}]
    write lib/plugin.toml "name = 'lib'\nversion = '2.0.0'"
    lappend codes [code {plugin reload lib}]
} {{TCLAVE DEPENDENCY CYCLE lib} {TCLAVE DEPENDENCY VERSION lib}}
check "a plugin can unload or reload itself in mid-call" {
    start p {needs = ["host"]}
    list [inside p {host {plugin reload p}; host {list still}}] [inside p {host {plugin unload p}; catch {host list}}] \
        [plugin list] [interp children]
} {still 1 {} {}}
check "unloading revokes timers, even those made meanwhile" {
    set ::fixture::heard {}
    start p "needs = \[\"host\"\]\nhooks = {before_unload = \"bye\"}" {
        proc bye {} { host {lappend fixture::heard bye}; after 0 {host {lappend fixture::heard late}} }
        after 0 {host {lappend fixture::heard early}}
    }
    plugin unload p
    pause 10
    set ::fixture::heard
} bye
check "watch reloads when a sourced file changes" {
    write p/value.tcl {set v 1}
    start p {} {source value.tcl}
    plugin watch -command {apply {args {set ::fixture::reloaded $args}}}
    set guard [after 600000 {set ::fixture::reloaded never}]
    foreach text [list "set v \{" {set v 2}] {
        write p/value.tcl $text
        vwait ::fixture::reloaded
        lappend seen [lindex $::fixture::reloaded 1 0] [inside p {set v}]
    }
    plugin watch off
    after cancel $guard
    lappend seen [after info]
} {error 1 ok 2 {}}

fresh
file delete -force $::fixture::root
