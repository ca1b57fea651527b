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

proc script {depth} {
    set statements {}
    for {set left [expr {$depth ? 1 + int(rand() * 3) : 25}]} {$left > 0 && $depth < 4} {incr left -1} {
        set statement {}
        foreach piece [regexp -all -inline {S!|[SPCVN]|[^SPCVN]+} [pick $::forms]] {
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
    set program "namespace eval ::n::m {}; interp bgerror {} list; [script 0]"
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
