# Applies random commands to variables that are reached in various ways, under random traces, and prints
# what the traces see and what is left: SHELL variables.tcl ?SEED? ?CASES?

source [file dirname [info script]]/../random.tcl
lassign [concat $argv [lrange {1 1200} [llength $argv] end]] state cases
catch { info line relativeerror 1 }

# For each: how a procedure comes by the variable, and its name there.
set routes {
    {{} v} {{} v} {{} a(k)} {{} a($key)} {{global v} v} {{global a} a(k)} {{} ::v} {{} ::a(k)} {{} ::n::v}
    {{variable v} v} {{upvar 0 a(k) v} v} {{upvar #0 a(k) v} v} {{upvar 0 b a} a(k)} {{namespace upvar ::n a a} a(k)}
}

set commands {
    {set V} {set V {x 1}} {set V 5} {list $V $V} {expr {$V + 1}} {incr V} {incr V 2} {append V} {append V a}
    {lappend V} {lappend V a b} {lset V 0 z} {lassign {p q} V} {unset V} {unset -nocomplain V}
    {info exists V} {foreach V {1 2} {}} {lmap V {1 2} {set V}} {catch {error e} V} {try {list r} on ok V {}}
    {dict set V x 2} {dict unset V x} {dict incr V x} {dict lappend V x y} {dict append V x y}
    {dict for {V w} {1 2} {}}
    {regexp {.} m V} {regsub a a b V} {scan 3 %d V} {binary scan A c V} {string is integer -failindex V 1x}
    {set pairs {k 1}; [list array] set A $pairs} {array set A {}} {array get A} {array names A} {array size A} {array exists A} {array unset A} {array unset A k}
    {unset A} {set A} {upvar 0 V link; set link} {subst {<$V>}} {apply {{name} {upvar 1 $name u; set u 3}} V}
    {llength [trace info variable V]}
}

set callbacks {note note note note refuse change remove}

set prelude {
    namespace eval n {}
    proc note {name element op} { say [list trace $name $element $op [info level]] }
    proc full {name element} { expr {$element eq "" ? $name : "${name}($element)"} }
    proc refuse {name element op} { note $name $element $op; error refused }
    proc change {name element op} { note $name $element $op; uplevel 1 [list set [full $name $element] {x 9}] }
    proc remove {name element op} { note $name $element $op; if {$op eq "unset"} return; uplevel 1 [list unset -nocomplain [full $name $element]] }
    proc attempt {code result options} {
        say [list $code $result {*}[if {$code == 1} { lrange [dict get $options -errorcode] 0 0 }]]
    }
}

for {set case 0} {$case < $cases} {incr case} {
    interp create box
    box alias say puts
    box eval $prelude
    lassign [pick {*}$routes] setup name
    set names [list V $name A [lindex [split $name (] 0]]
    set body "set key k; $setup\n[string map $names [pick {set V 1; unset V} {set V 1} {set V {x 1}} {set V {x 1}}]]\n"
    set ops [pick read write unset array {read write} {read write unset array} {read write unset array}]
    append body [string map $names "trace add variable [pick V V A] {$ops} [pick {*}$callbacks]\n"]
    foreach _ [lrange {1 2} 0 [pick 0 1]] {
        set command [string map $names [pick {*}$commands]]
        append body "attempt \[catch {$command} result options\] \$result \$options\n"
    }
    append body [string map $names "attempt \[catch {set V} result options\] \$result \$options\n"]
    puts "case $case:\n$body"
    box eval [list proc n::p {} $body]
    puts [catch { box eval n::p } result]$result
    box alias say list
    interp delete box
}
