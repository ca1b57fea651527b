# Calls every command that a safe interpreter has with generated arguments, under small limits.
#
#     tclave arguments.tcl ?CALLS? ?SEED? ?SIZE?
#
# Each command gets CALLS calls. SIZE is the length of the long and deep arguments. It fails if a
# sandbox is not refunded in full, and reports the worst overrun of a deadline. The commands that a
# plugin gains with a mount or a handle come last, and must keep to the mount and hide its real path.

lassign [list {*}$argv {*}[lrange {20 1 20000} [llength $argv] end]] calls seed size
expr {srand($seed)}

proc pick {items} { lindex $items [expr {int(rand() * [llength $items])}] }

# Sets a deadline so many milliseconds from now, and returns it.
proc allow {box time} {
    set end [expr {[clock milliseconds] + $time}]
    interp limit $box time -seconds [expr {$end / 1000}] -milliseconds [expr {$end % 1000}]
    return $end
}

set furniture {
    proc p {{a 1} args} { return $a }
    namespace eval n { proc q {} {}; namespace export *; namespace ensemble create }
    set v {1 2 {3 4} 5}
    array set a {x 1 y 2}
    coroutine co apply {{} { while 1 yield }}
    oo::class create C { method m args { next {*}$args }; export eval variable varname }
    C create o
    interp create c
    proc channel {operation args} {
        switch $operation { initialize { list initialize finalize watch read write seek } read { return ab\n } default { return 1 } }
    }
}

# Each is a word of a script, so that the sandbox makes it and pays for it.
set words [string map [list @ $size] {
    {{}} 0 1 2 -1 3 64 @ 65536 2147483647 -2147483648 4294967295 4294967296 9223372036854775807
    -9223372036854775808 18446744073709551616 1e308 -0.0 NaN Inf end end-1 end+9223372036854775807
    end--9223372036854775808 9223372036854775807+1 {{#0}} -- * p n v a a(x) co C o m c x :: ::n::q é😀 \\0 \\\{
    {{a b}} {{a 1 b 2}} {{0 end}} {{{} {}}} {{x {set x}}} list break {{while 1 {}}} {{error x}} {{rename p {}}}
    {{namespace delete ::n}} {{unset -nocomplain v a}} {{(a*)*\1b}} %2147483647d %.2147483647f a2147483647 {{%s%n}}
    {[chan create {read write} channel]} {[binary format c3 {0 200 255}]} {[expr {7 ** @}]}
    {{{"k": [1.5e3, null, "é"]}}} {{"\ud83d\u00e9"}} {[tcl::json null]} {[tcl::json object]}
    {[string repeat 9 @]} {[string repeat é @]} {[string repeat *a @]} {[string repeat a:: @]} {[string repeat ( @]}
    {[string repeat \[ @]} {[string repeat \{ @][string repeat \} @]} {[lrepeat @ 1]} {[lrepeat @ [string repeat x @]]}
    {[apply {{} { set l x; for {set i 0} {$i < 60} {incr i} { set l [list $l $l] }; set l }}]}
    {[apply {{} { set l x; for {set i 0} {$i < @ / 4} {incr i} { set l [list k $l] }; set l }}]}
}]

# The words that an error offers in place of a bad one.
proc offered {message} {
    if {![regexp {(?:must|should) be:? ([-\w, ]+)$} $message - choices]} return
    lsearch -all -inline -not [regexp -all -inline {[-\w]+} $choices] or
}

# Every command, and after each the subcommands that it offers.
proc prefixes {} {
    set box [interp create -safe]
    $box eval $::furniture
    set prefixes {{o eval} {o variable} {o varname} {C create} {C new} {namespace ensemble create}}
    foreach rest {
        {trace c} {trace c add variable} {trace c add execution} {trace c add statement} {trace c add interp}
        {trace c remove statement} {trace c -level} {stack c} {peek c} {peek c 0} {poke c 0} {uplevel c} {uplevel c 0}
    } { lappend prefixes [list interp {*}$rest] }
    for {set pending ::} {[llength $pending]} {} {
        set pending [lassign $pending namespace]
        lappend pending {*}[$box eval [list namespace children $namespace]]
        foreach command [$box eval [list info commands [string trimright $namespace :]::*]] {
            lappend prefixes [switch -- $namespace {
                ::oo::define { list oo::define C $command }
                ::oo::objdefine { list oo::objdefine o $command }
                default { list $command }
            }]
        }
    }
    interp delete $box
    foreach prefix $prefixes {
        set box [interp create -safe]
        allow $box 200
        catch { $box eval $prefix ? } message
        interp delete $box
        foreach word [offered $message] { lappend prefixes [list {*}$prefix $word] }
    }
    return $prefixes
}

# Sandboxes are made inside another interpreter, whose account outlives them.
interp create -safe outer
set baseline [interp limit outer memory -used]
set worst {0 {}}

# The number of arguments after a prefix that is likely to be right, given what it was last time.
proc arity {count message} {
    if {[string match "wrong # args*" $message] || rand() < 0.2} { pick {0 1 1 2 2 2 3 3 4 5 6} } else { set count }
}

foreach prefix [set prefixes [prefixes]] {
    lassign {1 {}} count learned
    for {set call 0} {$call < $calls} {incr call} {
        if {![interp exists {outer box}]} {
            interp create -safe {outer box}
            # A copy, since a script keeps the code that a sandbox has paid for.
            interp eval {outer box} "$furniture;"
            interp limit {outer box} memory -value [expr {200 * $size + 500000}]
        }
        set script "$prefix "
        for {set at 0} {$at < $count} {incr at} {
            append script " " [pick [expr {[llength $learned] && rand() < 0.4 ? $learned : $words}]]
        }
        if {rand() < 0.3} { set script [list apply [list {} "global v a; $script"]] }
        if {[info exists env(SHOW_CALLS)]} { puts stderr $script }
        set end [allow {outer box} 10]
        if {[catch { interp eval {outer box} $script } message] != 1} { set message {} }
        if {[clock milliseconds] - $end > [lindex $worst 0]} { set worst [list [expr {[clock milliseconds] - $end}] "$script "] }
        set message [string range $message end-700 end]
        set learned [lsort -unique [list {*}$learned {*}[offered $message]]]
        set count [arity $count $message]
        if {$call % 10 == 9 || $call == $calls - 1} {
            interp delete {outer box}
            unset message script
            catch { error {} }
            set kept [expr {[interp limit outer memory -used] - $baseline}]
            if {$kept > 0} { error "$kept bytes were not refunded after calls of $prefix" }
        }
    }
}
proc save {path text} {
    set f [open $path w]
    puts -nonewline $f $text
    close $f
}

proc bytes_in {folder} {
    set entries [glob -nocomplain -directory $folder * {.[a-z]*}]
    tcl::mathop::+ {*}[lmap entry $entries { expr {[file isdirectory $entry] ? [bytes_in $entry] : [file size $entry]} }]
}

close [file tempfile root]
file delete $root
file mkdir $root/plugin $root/store $root/shelf
cd $root
save secret hidden
save shelf/book {list read}
save plugin/plugin.toml "name = 'p'\nversion = '1.0'\nexports = \['run'\]\nneeds = \['object', 'inspect', 'visit'\]"
save plugin/main.tcl {
    proc run {script} { uplevel #0 $script }
    cd /mounted
    file mkdir d
    set f [open f w+]
    set h [object]
}
plugin service object {apply {{name} { plugin handle create $name string {length index} }}}
plugin service inspect {plugin handle prefix}
plugin service visit {apply {{name prefix args} {
    set callback [plugin callback $name $prefix]
    try { $callback call {*}$args } finally { $callback release }
}}}

set plugin_words {
    f d d/g /mounted /mounted/f /mounted/../secret /mounted/* /shelved /shelved/book $f $h w a+ {{RDWR CREAT}} -force
    {[string repeat d/ 1000]} {[string repeat x 300]} {[string repeat {{a,b}} 100]}
}
set plugin_prefixes {
    open glob cd pwd source {fconfigure $f} {seek $f} {chan truncate $f} {puts $f} {read $f} {$h} {$h length} {$h release} inspect visit
}
catch { file ? } message
foreach word [offered $message] { lappend plugin_prefixes [list file $word] }
try {
    foreach prefix $plugin_prefixes {
        lassign {1 {}} count learned
        plugin load $root/plugin -memory [expr {200 * $size + 500000}] -time 600s -failures 0 \
            -mount [list /mounted $root/store 10kB] -mount [list /shelved $root/shelf]
        for {set call 0} {$call < $calls} {incr call} {
            set script "$prefix "
            for {set at 0} {$at < $count} {incr at} {
                set choices [pick [list $words $plugin_words $plugin_words $learned]]
                append script " " [pick [expr {[llength $choices] ? $choices : $words}]]
            }
            if {[info exists env(SHOW_CALLS)]} { puts stderr $script }
            set end [allow plugin:p 10]
            catch { interp eval plugin:p $script } message options
            interp limit plugin:p time -seconds {}
            if {[clock milliseconds] - $end > [lindex $worst 0]} { set worst [list [expr {[clock milliseconds] - $end}] "$script "] }
            if {[catch { string first $root $message } at]} { set message {} } elseif {$at >= 0} { error "$script shows a real path" }
            if {[dict exists $options -errorcode] && [dict get $options -errorcode] eq "TCLAVE PANIC"} { error "$script panics" }
            set message [string range $message end-700 end]
            set learned [lsort -unique [list {*}$learned {*}[offered $message]]]
            set count [arity $count $message]
        }
        plugin unload p
        if {[bytes_in store] > 10000} { error "$prefix passes the quota" }
        if {[lsort [glob * shelf/*]] ne {plugin secret shelf shelf/book store} || [file size secret] != 6} {
            error "$prefix changes something outside its mount"
        }
        file delete -force store
        file mkdir store
    }
} finally {
    cd [file dirname $root]
    file delete -force $root
}
puts "[expr {[llength $prefixes] + [llength $plugin_prefixes]}] commands; worst overrun [lindex $worst 0] ms: [lindex $worst 1]"
