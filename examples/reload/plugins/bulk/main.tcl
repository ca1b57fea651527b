set percent 10
set given 0

proc discount {order} {
    set cents 0
    foreach item [dict get $order items] {
        dict with item {}
        if {$quantity >= 10} { incr cents [expr {[price $product] * $quantity * $::percent / 100}] }
    }
    if {$cents > 0} { dict create cents $cents reason "$::percent% on ten or more (offer [incr ::given])" }
}

proc save {} { return $::given }
proc restore {given} { set ::given $given }
