# A little of everything that takes memory.
namespace eval shop {
    namespace export *
    namespace ensemble create
    variable stock [dict create apple 3 pear 4]
    proc add {name {count 1}} { variable stock; dict incr stock $name $count }
    proc total {} { variable stock; tcl::mathop::+ {*}[dict values $stock] }
}
namespace import shop::total
interp alias {} restock {} shop add
trace add variable seen write {apply {args { incr ::writes }}}
trace add execution restock leave {apply {args { lappend ::log [lindex $args 0] }}}
foreach name {fig lime plum date kiwi sloe yuzu pear nut yam} { restock $name; set seen($name) [string toupper $name] }

oo::class create Shape { variable size; constructor {n} { set size $n }; method area {} { expr {$size ** 40} } }
oo::class create Tile { superclass Shape; method area {} { format %s [next] }; destructor { incr ::gone } }
set tile [Tile new 77]
set digits [string length [[oo::copy $tile] area]]
$tile destroy

coroutine letters apply {{} { yield; foreach letter [split héllo {}] { yield $letter } }}
set word [letters][letters]
try { error [regsub -all {(\w)\1} bookkeeper {<&>}] } on error {message options} {} finally { after idle list }
after 0 { set done [lsort -dictionary [array names seen]] }
vwait done
interp create child
child eval { set bytes [binary encode base64 [zlib deflate [string repeat ab 500]]] }
list [total] $writes $digits $gone $word $message [lindex $done 0] [subst {[clock format 0 -gmt 1 -format %Y]}]
