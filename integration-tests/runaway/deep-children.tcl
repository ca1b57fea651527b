# Interpreters inside interpreters, each deep in procedures.
set script { proc down {n} { if {$n} { down [incr n -1] } else { interp create c; c eval [list set script $::script]; c eval $::script } }; down 900 }
eval $script
