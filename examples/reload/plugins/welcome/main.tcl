proc discount {order} {
    set customer [dict get $order customer]
    if {[incr ::orders($customer)] == 1} { dict create cents 200 reason "welcome, $customer" }
}
