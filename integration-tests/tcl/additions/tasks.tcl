# The plugin command's tasks, its services that answer later, and its shared limits.

close [file tempfile root]
file delete $root

proc load-plugin {name {manifest {}} args} {
    file mkdir $::root/$name
    set head "name = '$name'\nversion = '1'\nexports = \['run'\]\nneeds = \['ask', 'host'\]\n"
    foreach {file text} [list plugin.toml $head$manifest main.tcl {proc run {s} {uplevel #0 $s}}] {
        set channel [open $::root/$name/$file w]
        puts $channel $text
        close $channel
    }
    catch {plugin unload $name}
    plugin load $::root/$name -time 600s {*}$args
}
proc code {script} {
    if {[catch {uplevel 1 $script} - options]} { dict get $options -errorcode } else { return ok }
}
proc asked {request caller key} { set ::requests($key) $request }
proc request {key} {
    if {![info exists ::requests($key)]} { vwait ::requests($key) }
    return $::requests($key)[unset ::requests($key)]
}

plugin service -async ask asked
plugin service host {apply {{caller script} {uplevel #0 $script}}}
load-plugin p

check "await serves events until the task has ended" {
    set task [plugin start p run {after 5; list done}]
    after 0 {set ::served 1}
    list [plugin await $task] $::served
} {done 1}

check "await yields inside a coroutine" {
    proc waiter {} { set ::result [plugin await [plugin start p run {ask k}]] }
    coroutine waiting waiter
    set early [info exists ::result]
    # Resuming it for no reason does not end the wait.
    waiting
    plugin answer [request k] yes
    vwait ::result
    list $early $::result [info commands waiting]
} {0 yes {}}

check "a coroutine that is deleted while it awaits is not resumed" {
    set task [plugin start p run {after 1; list done}]
    coroutine waiting plugin await $task
    rename waiting {}
    set result [plugin await $task]
    update
    set result
} done

check "a task's error comes with its stack" {
    set task [plugin start p run {proc f {} { after 1; error boom {} {MY CODE} }; f}]
    catch {plugin await $task} message options
    list $message [dict get $options -errorcode] [string match {*procedure "f"*} $::errorInfo]
} {boom {MY CODE} 1}

check "a service can answer at once, or fail later" {
    plugin service -async ask {apply {{request caller key} { plugin answer $request $caller:$key }}}
    set first [plugin await [plugin start p run {ask k}]]
    plugin service -async ask asked
    set task [plugin start p run {list [catch {ask k} message] $message $errorCode}]
    plugin fail [request k] "no such key" {STORE MISSING}
    list $first [plugin await $task]
} {p:k {1 {no such key} {STORE MISSING}}}

check "an answer says whether it was still wanted" {
    set task [plugin start p run {ask k}]
    set request [request k]
    plugin cancel $task
    list [plugin answer $request late] [lrange [code {plugin await $task}] 0 1]
} {0 {TCL CANCEL}}

check "a blocking call cannot wait for a service" {
    code {plugin call p run {ask k}}
} {TCLAVE WOULDBLOCK}

check "a service that awaits its own plugin gets an error" {
    code {plugin call p run {host {plugin await [plugin start p run list]}}}
} {TCLAVE DEADLOCK}

check "a service can await another plugin" {
    load-plugin q
    plugin await [plugin start p run {host {plugin await [plugin start q run {after 1; list q}]}}]
} q

check "info shows the queue and the waiting" {
    load-plugin p {} -queue 1 -wait 9s
    set first [plugin start p run {ask k}]
    set request [request k]
    set second [plugin start p run list]
    set refused [code {plugin start p run list}]
    set info [dict filter [plugin info p] key queued inprogress wait concurrent]
    plugin answer $request
    plugin await $first
    plugin await $second
    list $refused $info [expr {[dict get [plugin info p] waited] > 0}]
} {{TCLAVE BUSY p} {concurrent 0 wait 9000 queued 1 inprogress 1} 1}

check "a manifest lowers the limit on waiting" {
    load-plugin p "concurrent = true\nlimits.wait = '50ms'"
    list [code {plugin await [plugin start p run {ask never}]}] [dict get [plugin info p] concurrent]
} {{TCL LIMIT WAIT} 1}

check "limit shows and changes what is shared" {
    set before [plugin limit]
    plugin limit -memory 64MiB -cpu 12.5% -log {}
    catch {plugin limit -memory 1MiB -cpu 0}
    set after [plugin limit]
    plugin limit {*}$before
    list $before $after
} {{-cpu {} -log 262144 -memory {}} {-cpu 12.5 -log {} -memory 67108864}}

check "abbreviations keep their meaning" {
    list [plugin li] [plugin ca p run {list x}] [plugin s other list]
} {{q p} x {}}

fails "a task is awaited once" {
    set task [plugin start p run list]
    plugin await $task
    plugin cancel $task
    catch {plugin await $task} message options
    return -options $options [string map [list $task TASK] $message]
} {no task "TASK"}
fails "an unknown task" {plugin cancel task0} {no task "task0"} {TCLAVE LOOKUP TASK task0}
fails "an unknown request" {plugin answer x} {no request "x"} {TCLAVE LOOKUP REQUEST x}
fails "start checks its export" {plugin start p walk} {plugin "p" does not export "walk"}
fails "a bad share" {plugin limit -cpu 200} {expected a percentage from 0.01 to 100 but got "200"}
fails "a missing size" {plugin limit -log} {value for "-log" missing}

file delete -force $root
