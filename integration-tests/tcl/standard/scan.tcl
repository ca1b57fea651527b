check "results come back as a list" {scan {12 ab 1.5} {%d %s %f}} {12 ab 1.5}
check "variables get the results and are counted" {list [scan 3,x %d,%d a b] $a [info exists b]} {1 3 0}
check "missing results are empty" {scan 3 {%d %d}} {3 {}}
check "empty input is told from a mismatch" {list [scan {} %d a] [scan x %d a] [scan - %d a]} {-1 0 -1}
check "each radix is read" {scan {0x1f 17 101 010 0x10 010} {%x %o %b %i %i %d}} {31 15 5 8 16 10}
check "large integers saturate unless unbounded" {scan {99999999999999999999 99999999999999999999} {%d %lld}} \
    {9223372036854775807 99999999999999999999}
check "unsigned integers wrap" {scan -1 %u} 18446744073709551615
check "doubles are always decimal" {scan {010 0x1} {%f %f%s}} {10.0 0.0 x1}
check "widths limit a field" {scan 12345abc %2d%3d%2s} {12 345 ab}
check "a character is read without skipping space" {scan " \u00e9" %c%c} {32 233}
check "sets take ranges, brackets and negation" {scan {ab]-1;} {%[a-c]%[]-]%[^;]}} {ab \]- 1}
check "a star suppresses a result" {scan {1 2} {%*d %d%n}} {2 3}
check "results can be placed by position" {scan {a b} {%3$s %1$s}} {b {} a}
fails "every variable needs a field" {scan 1 %d a b} {variable is not assigned by any conversion specifiers}
fails "every field needs a variable" {scan 1 %d%d a} {different numbers of variable names and field specifiers}
fails "a position is filled once" {scan 1 {%1$d%1$d}} {variable is assigned by multiple "%n$" conversion specifiers}
fails "a set must be closed" {scan a {%[a}} {unmatched [ in format string} {TCL FORMAT BRACKET}
fails "a character has no width" {scan a %2c} {field width may not be specified in %c conversion}
