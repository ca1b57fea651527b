set orders 0

proc checkout {id} {
    set order [order $id]
    if {[incr ::orders] % [tclave::config every] == 0} {
        $order discount [tclave::config percent]
    }
    set total [$order total]
    $order release

    set ledger [open /data/ledger a]
    puts $ledger $total
    close $ledger
    return $total
}

proc takings {} {
    set ledger [open /data/ledger]
    set totals [read $ledger]
    close $ledger
    return "[tclave::name] took [tcl::mathop::+ {*}$totals] cents in [llength $totals] orders"
}

at_closing takings
