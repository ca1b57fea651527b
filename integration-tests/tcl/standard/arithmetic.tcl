check "sums widen past 64 bits" {expr {9223372036854775807 + 1}} 9223372036854775808
check "big results narrow again" {expr {2**70 - 2**70 + 3}} 3
check "division rounds down" {list [expr {-9 / 4}] [expr {-9 % 4}] [expr {9 % -4}]} {-3 3 -3}
check "big division rounds down" {list [expr {-(10**25) / 7}] [expr {-(10**25) % 7}]} {-1428571428571428571428572 4}
check "the least integer negates" {set n -9223372036854775808; list [expr {-$n}] [expr {$n / -1}] [expr {$n % -1}]} \
    {9223372036854775808 9223372036854775808 0}
check "shifts keep the sign" {list [expr {-5 >> 1}] [expr {-5 >> 200}] [expr {-3 << 64}]} {-3 -1 -55340232221128654848}
check "bitwise operators see two's complement" {list [expr {-(2**70) & 2**71}] [expr {~(2**64)}] [expr {-1 ^ 2**64}]} \
    {2361183241434822606848 -18446744073709551617 -18446744073709551617}
check "negative powers truncate" {list [expr {3 ** -1}] [expr {(-1) ** -3}] [expr {1 ** -(2**80)}]} {0 -1 1}
check "integers and doubles compare exactly" {expr {2**53 + 1 > 2.0**53 && 10**400 < Inf}} 1
check "NaN equals nothing" {set n NaN; list [expr {$n == $n}] [expr {$n != $n}] [expr {$n < 1}]} {0 1 0}
check "words compare as text" {list [expr {"pear" < "plum"}] [expr {"10" < "9a"}] [expr {"0x10" == 16.0}]} {1 1 1}
check "membership compares text" {list [expr {1 in {0 1.0}}] [expr {"b c" in {a {b c}}}] [expr {"" ni {}}]} {0 1 1}
check "a lone operand is made canonical" {set n " 0x1f "; expr {$n}} 31
check "a double divides by zero" {expr {-1 / 0.0}} -Inf
fails "an integer does not divide by zero" {set z 0; expr {1 % $z}} "divide by zero" {ARITH DIVZERO {divide by zero}}
fails "a word is no operand" {set w pear; expr {$w * 2}} {can't use non-numeric string as operand of "*"}
fails "nothing is no operand" {set w ""; expr {-$w}} {can't use empty string as operand of "-"}
fails "a bad octal is named" {set w 019; expr {$w + 1}} {can't use invalid octal number as operand of "+"}
fails "a double has no bits" {set w 1.5; expr {$w | 1}} {can't use floating-point value as operand of "|"}
fails "a shift cannot be negative" {set n -1; expr {1 << $n}} "negative shift argument"
fails "zero has no negative power" {set z 0; expr {$z ** -2}} "exponentiation of zero by negative power"
fails "a huge exponent is refused" {set n 3; expr {$n ** 300000000}} "exponent too large"
fails "infinity less itself is undefined" {set n Inf; expr {$n - $n}} "domain error: argument not in valid range"
check "a double halfway between two shortest forms prints the even one" {expr {1857074446 + 17 / 256.0}} 1857074446.0664062
check "short decimals are read exactly" {
    lmap text {0.1 -0.0 5. .5 08.5 0.3333333333333 12345678901234.5 -999999999999999. 0xfF 0x7ffffffffffffff} { expr {$text * 1} }
} {0.1 -0.0 5.0 0.5 8.5 0.3333333333333 12345678901234.5 -999999999999999.0 255 576460752303423487}
check "words are equal as text unless both are numbers" {
    lmap {a b} {pear pear pear plum nan nan inf Infinity 0x10 16 {} 0 . . " 1" 1} { expr {$a == $b ? "same" : "other"} }
} {same other other same same other same same}
check "a computed number equals only its own spelling" {
    set spellings [list 2 2.0 2.00 +2.0 2e0 { 2.0} [expr {1 + 1}] [expr {4 / 2.0}] two [list 2.0] 0.0 -0.0 [expr {-0.0}]]
    lmap number [list [expr {1 + 1}] [expr {4 / 2.0}] [expr {0.0}]] { lsearch -all -exact $spellings $number }
} {{0 6} {1 7 9} 10}
