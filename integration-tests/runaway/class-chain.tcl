# Deleting a class deletes each subclass in turn.
oo::class create c0
for {set i 1} {$i < 1500} {incr i} { oo::class create c$i [list superclass c[expr {$i - 1}]] }
c0 destroy
