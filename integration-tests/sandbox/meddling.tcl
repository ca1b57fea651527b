# Runs random programs whose traces, destructors and coroutines delete and redefine whatever is in use.
#
#     tclave meddling.tcl ?PROGRAMS? ?SEED?
#
# It fails if a sandbox is not refunded in full.

lassign [list {*}$argv {*}[lrange {200 1} [llength $argv] end]] programs seed
expr {srand($seed)}

proc pick {items} { lindex $items [expr {int(rand() * [llength $items])}] }

# S stands for a script, P for a command prefix, C for a command, V for a variable and N for a namespace.
set forms {
    {proc C args S} {C} {C} {C m} {C destroy} {rename C C} {rename C {}} {tailcall C} {yield} {yieldto C}
    {coroutine C apply [list {} S N]} {coroutine C eval S} {apply [list {} S N]} {eval S} {uplevel 1 S} {uplevel #0 S}
    {namespace eval N S} {namespace delete N} {namespace path N} {namespace export *} {namespace import -force N::*}
    {namespace ensemble create -command C -map {m C} -unknown P} {namespace unknown P} {namespace upvar N V V}
    {set V S} {set V} {eval [set V]} {unset V} {lappend V x} {incr V} {upvar 1 V V} {upvar 0 V V} {global V} {variable V}
    {array set V {k 1}} {array get V} {array unset V *} {dict set V k 1} {dict with V S} {foreach V {1 2} S}
    {trace add variable V {read write unset array} P} {trace add command C {rename delete} P}
    {trace add execution C {enter leave} P} {trace add execution C {enterstep leavestep} P}
    {interp alias {} C {} C} {interp create C} {C eval S} {C alias C C} {interp limit C memory -value 9000 -command S}
    {interp limit C commands -value 5 -command S} {interp cancel} {oo::class create C} {C create C} {oo::copy C C}
    {oo::define C method m args S} {oo::define C destructor S} {oo::define C constructor args S} {oo::define C superclass C}
    {oo::define C mixin C} {oo::define C filter m} {oo::objdefine C class C} {next} {my destroy} {self call}
    {after idle S} {update} {interp bgerror {} P} {try S on error {} S finally S} {list a [S!] [S!]} {subst {a[S!]b}}
    {lsort -command P {1 2}} {info frame -1} {info level 0} {info vars} {error x} {break} {return -level 2} {proc set args S}
    {proc list args S} {tcl::unsupported::inject C eval S} {chan create read P} {close [lindex [chan names] 0]}
}

# In half the programs, a child is also watched. It can call back with `back`.
set watchingForms [concat $forms {*}[lrepeat 2 {
    {watched eval S} {watched eval S} {watched eval S} {watched eval S} {interp delete watched} {watch} {back S}
    {interp trace watched add variable V {read write unset array} P} {interp trace watched add command C {rename delete} P}
    {interp trace watched add execution C {enter leave enterstep leavestep} P} {interp trace watched execution P}
    {interp trace watched add statement {} {enter resume return error} P}
    {interp trace watched add interp {create interrupt} P} {interp interrupt watched}
    {interp trace watched remove statement {*}[lindex [interp trace watched info statement] 0]}
    {interp trace watched remove variable V {*}[lindex [interp trace watched info variable V] 0]}
    {interp uplevel watched -nolimit {} S} {interp uplevel watched N S} {interp peek watched {} V} {interp poke watched 1 V 1}
    {set ::frame [dict get [lindex [interp stack watched] 0] id]} {interp uplevel watched $::frame S}
    {set ::frame [dict get [lindex [interp stack watched -thread [dict get [lindex [interp suspended watched] 0] thread]] 0] id]}
}]]
set watch {proc watch {} {
    interp create watched
    watched alias back eval
    watched eval {namespace eval ::n::m {}; proc a args {}; coroutine b apply {{} {while 1 yield}}}
}; watch}

proc script {depth} {
    set statements {}
    for {set left [expr {$depth ? 1 + int(rand() * 3) : 25}]} {$left > 0 && $depth < 4} {incr left -1} {
        set statement {}
        foreach piece [regexp -all -inline {S!|[SPCVN]|[^SPCVN]+} [pick $::chosenForms]] {
            append statement [switch -- $piece {
                S! { script [expr {$depth + 1}] }
                S { list [script [expr {$depth + 1}]] }
                P { list [list apply [list args [script [expr {$depth + 1}]]]] }
                C { pick {a b ::a ::b ::c ::n::a ::n::m::b} }
                V { pick {v w ::v ::n::v v(k) ::errorInfo} }
                N { pick {::n ::n ::n ::n::m ::n::m m ::oo::Obj11 ::} }
                default { set piece }
            }]
        }
        lappend statements [expr {$depth && rand() < 0.3 ? $statement : [list catch $statement]}]
    }
    join $statements "; "
}

interp create -safe outer
set baseline [interp limit outer memory -used]
for {set count 0} {$count < $programs} {incr count} {
    set chosenForms [expr {$count % 2 ? $watchingForms : $forms}]
    set program "namespace eval ::n::m {}; interp bgerror {} list; [expr {$count % 2 ? $watch : ""}]; [script 0]"
    if {[info exists env(SHOW_CALLS)]} { puts stderr $program }
    interp create -safe {outer box}
    interp recursionlimit {outer box} 30
    interp limit {outer box} memory -value [pick {20000 60000 1000000 1000000}]
    interp limit {outer box} commands -value 3000
    catch { interp eval {outer box} "$program;" }
    interp delete {outer box}
    catch { error {} }
    set kept [expr {[interp limit outer memory -used] - $baseline}]
    if {$kept > 0} { error "$kept bytes were not refunded after\n$program" }
}
puts "$programs programs"
