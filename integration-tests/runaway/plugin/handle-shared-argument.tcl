# Gives a method a list that shares its halves, and so is vast as text.
set tree x
for {set depth 0} {$depth < 60} {incr depth} { set tree [list $tree $tree] }
[object] echo $tree
