# A list that shares its halves, and so is vast as JSON.
set tree x
for {set depth 0} {$depth < 60} {incr depth} { set tree [list $tree $tree] }
tcl::json print -indent 16 $tree
