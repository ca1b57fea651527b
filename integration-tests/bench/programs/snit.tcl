# tcllib's snit: types, options, delegation and many short-lived instances.
package require snit
snit::type Ledger {
    variable entries {}
    method add {amount} { lappend entries $amount }
    method total {} { tcl::mathop::+ {*}$entries }
}
snit::type Account {
    option -fee -default 1
    component ledger
    delegate method total to ledger
    constructor {args} {
        install ledger using Ledger %AUTO%
        $self configurelist $args
    }
    destructor { $ledger destroy }
    method deposit {amount} { $ledger add [expr {$amount - [$self cget -fee]}] }
}
set sum 0
for {set i 0} {$i < 600} {incr i} {
    set account [Account %AUTO% -fee [expr {$i % 3}]]
    for {set j 0} {$j < 50} {incr j} { $account deposit $j }
    incr sum [$account total]
    $account destroy
}
puts $sum
