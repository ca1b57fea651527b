# A list that is spliced into itself.
set items {a b}
while 1 {set items [linsert [concat $items $items] 1 {*}$items]}
