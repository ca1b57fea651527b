proc numeral {number} {
    if {$number < 1 || $number > 3999} { error "$number has no Roman numeral" }
    foreach {value letters} {1000 M 900 CM 500 D 400 CD 100 C 90 XC 50 L 40 XL 10 X 9 IX 5 V 4 IV 1 I} {
        append numeral [string repeat $letters [expr {$number / $value}]]
        set number [expr {$number % $value}]
    }
    return $numeral
}
