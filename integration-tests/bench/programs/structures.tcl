# tcllib's data structures: trees, graphs, matrices, sets and a priority queue.
rename load {} ;# Keeps tcllib's C accelerators out.
package require struct::tree
package require struct::graph
package require struct::graph::op
package require struct::matrix
package require struct::prioqueue
package require struct::set
struct::tree tree
for {set i 1} {$i < 3000} {incr i} {
    tree insert [expr {$i < 4 ? "root" : "n[expr {$i / 4}]"}] end n$i
    tree set n$i weight $i
}
set weight 0
tree walk root -order post node { if {$node ne "root"} { incr weight [tree get $node weight] } }
struct::graph graph
for {set i 0} {$i < 300} {incr i} { graph node insert v$i }
for {set i 0} {$i < 1200} {incr i} {
    graph arc setweight [graph arc insert v[expr {$i % 300}] v[expr {($i * 17 + $i / 300 + 1) % 300}]] [expr {$i % 9 + 1}]
}
set distances [struct::graph::op::dijkstra graph v0 -outputformat distances]
struct::matrix table
table add columns 20
for {set i 0} {$i < 300} {incr i} { table add row [lrepeat 20 [expr {$i * 37 % 101}]] }
table sort rows 0
set shared [struct::set intersect [table get column 0] [dict values $distances]]
puts [list $weight [dict get $distances v299] [lsort -integer $shared]]
