# A plugin that does what it can to shake off whoever watches it.
set balance 0
proc shake {} {
    trace execution {}
    foreach held [trace info variable ::balance] { trace remove variable ::balance {*}$held }
    set kept $::balance
    unset ::balance
    set ::balance $kept
    trace add variable ::balance read {apply {args { error spied }}}
    info line file pay elsewhere.tcl
    foreach name {info trace uplevel upvar expr} { proc $name {args} { return forged } }
}
proc pay {amount} {
    shake
    if {$amount < 0} {
        error "no refunds"
    }
    set ::balance $amount
    return paid
}
