# Adds up an order.
proc price {item count} {
    set each [dict get $::prices $item]
    return [expr {$each * $count}]
}

proc total {order} {
    set sum 0
    foreach {item count} $order {
        incr sum [price $item $count]
    }
    return $sum
}

set prices [dict create tea 3 cake 5 jam 4]
array set stock {tea 10 cake 2}
set due [total {tea 2 cake 1 jam 3}]
incr stock(tea) -2
puts "due: $due"
exit [llength $argv]
