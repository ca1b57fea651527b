# Passes calls along random chains of aliases, imports, ensembles, methods and the like, under random
# execution traces, and prints what each sees: SHELL relays.tcl ?SEED? ?CHAINS?

source [file dirname [info script]]/../random.tcl
lassign [concat $argv [lrange {1 800} [llength $argv] end]] state chains
catch { info line relativeerror 1 }

# Each makes the command NEW in the namespace HOME, which passes its arguments on to OLD, and gives its words.
set relays {
    alias { interp alias {} NEW {} OLD; list NEW }
    curried { interp alias {} NEW {} OLD curried; list NEW }
    import { namespace eval HOME { namespace import FIRST; rename [namespace tail FIRST] NEW }; list NEW REST }
    ensemble { namespace ensemble create -command NEW -map {go {OLD}}; list NEW go }
    parameters { namespace ensemble create -command NEW -parameters first -map {go {OLD}}; list NEW first g }
    fallback { namespace ensemble create -command NEW -map {x y} -unknown {::apply {args {list OLD}}}; list NEW go }
    procedure { proc NEW args { set local NEW; OLD {*}$args }; list NEW }
    tailcall { proc TAIL args { tailcall OLD {*}$args }; proc NEW args { set local NEW; ::TAIL {*}$args }; list NEW }
    uplevel { proc NEW args { set local NEW; uplevel 1 [list OLD {*}$args] }; list NEW }
    global { proc NEW args { set local NEW; uplevel #0 OLD $args }; list NEW }
    eval { proc NEW args { set local NEW; eval "OLD $args" }; list NEW }
    rethrow { proc NEW args { return -code [catch { OLD {*}$args } result] $result }; list NEW }
    finally { proc NEW args { try { OLD {*}$args } finally { set local NEW } }; list NEW }
    lambda { interp alias {} NEW {} ::apply {args {OLD {*}$args} HOME}; list NEW }
    inscope { interp alias {} NEW {} ::namespace inscope HOME {OLD}; list NEW }
    method { oo::objdefine [oo::object createWithNamespace NEW HOME::self] method go args { OLD {*}$args }; list NEW go }
    forward { oo::objdefine [oo::object createWithNamespace NEW HOME::self] forward go OLD; list NEW go }
    coroutine { proc NEW args { coroutine NEW-running OLD {*}$args }; list NEW }
    hidden { interp alias {} TAIL {} OLD; interp hide {} TAIL; interp alias {} NEW {} ::interp invokehidden {} TAIL; list NEW }
    unknown { namespace eval HOME { namespace unknown {OLD} }; proc NEW args { missing {*}$args }; list NEW }
    child { interp create TAIL; interp alias TAIL up {} OLD; interp alias {} NEW TAIL up; list NEW }
}

set endings {
    {args { list [info level] [info level 0] [uplevel 1 {list [namespace current] [info exists local]}] }}
    {args { list [info level] [info level 0] [uplevel 1 {list [namespace current] [info exists local]}] }}
    {args { error failed }}
    {args { return -code error -errorcode {A B} failed }}
    {args { return -code break }}
    {args { return -level 2 early }}
    {args { return -code 7 odd }}
    {{a b c d e f g h i} {}}
}

set prelude {
    proc note {label args} {
        say [list $label {*}$args [uplevel 1 {list [info level] [namespace current]}]]
        lindex $args 2
    }
    proc refuse {label args} { error "refused by $label" }
    proc replace {label args} { proc $label args { return replaced } }
}

for {set chain 0} {$chain < $chains} {incr chain} {
    interp create box
    box alias say puts
    box eval $prelude
    box eval { oo::objdefine oo::object export createWithNamespace }
    box eval { namespace eval n0 { namespace export * } }
    box eval [list proc ::n0::c0 {*}[pick {*}$endings]]
    set commands [set words ::n0::c0]
    puts "chain $chain: [box eval { info body ::n0::c0 }]"
    # In tclsh, what a usage message calls the command also depends on the scripts that run on the way.
    set isMisused [expr {[box eval { info args ::n0::c0 }] ne "args"}]
    foreach link [lrange {1 2 3} 0 [expr {$isMisused ? 0 : [pick 0 1 1 2]}]] {
        set kind [pick {*}[dict keys $relays]]
        set names [list NEW ::n${link}::c$link HOME ::n$link TAIL t$link OLD $words FIRST [lindex $words 0] REST [lrange $words 1 end]]
        box eval [list namespace eval n$link { namespace export * }]
        set words [box eval [string map $names [dict get $relays $kind]]]
        lappend commands [lindex $words 0]
        puts "through $kind"
    }
    box eval [list proc ::caller {} "set local caller; $words argument"]
    foreach round {1 2 3} {
        if {$round == 3 && !$isMisused} {
            foreach choices [pick {{note note refuse replace}} {note note}] {
                set name [pick ::caller {*}$commands]
                set ops [pick enter leave {enter leave} {enter leave} enterstep leavestep]
                set callback [pick {*}[expr {[string match *step $ops] ? [lrange $choices 0 2] : $choices}]]
                set trace [list trace add execution $name $ops [list $callback $name]]
                puts $trace
                box eval $trace
            }
        }
        lassign [box eval { list [catch caller result options] $result $options }] code result options
        if {$round == 2} continue
        puts [list $code $result]
        if {$code == 1} { puts [dict get $options -errorcode]\n[dict get $options -errorinfo] }
    }
    interp delete box
}
