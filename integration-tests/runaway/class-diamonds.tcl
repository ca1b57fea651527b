# The paths through a hierarchy double at each level.
oo::class create c0 { method m {} {} }
for {set i 1} {$i < 60} {incr i} {
    foreach side {l r} { oo::class create $side$i [list superclass c[expr {$i - 1}]] }
    oo::class create c$i [list superclass l$i r$i]
}
[c59 new] m
