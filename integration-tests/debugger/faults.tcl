proc divide {a b} {
    foreach turn {1} {
        if {$turn} {
            set quotient [expr {$a / $b}]
        }
    }
    return $quotient
}
catch {divide 1 0}
puts $errorInfo
divide 2 0
