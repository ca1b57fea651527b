check "strings are padded and cut by characters" {format %4s|%-4.2s|%03s \u00e9 \u00e9bc x} "   \u00e9|\u00e9b  |00x"
check "a character comes from its code" {format %c%3c 233 65} "\u00e9  A"
check "integers take signs, zeros and a precision" {format {%+d % d %05d %5.3d} 1 2 -3 4} {+1  2 -0003   004}
check "other radixes have markers" {format {%#x %#X %#o %#b %#o} 255 255 8 5 0} {0xff 0XFF 010 0b101 0}
check "sizes truncate" {format {%hd %hx %u %d} 70000 -1 -1 0x10000000000000005} {4464 ffff 18446744073709551615 5}
check "the unbounded size keeps every digit" {format {%lld %#llx} [expr {-(10**20)}] [expr {-(1 << 64)}]} \
    {-100000000000000000000 -0x10000000000000000}
check "doubles round half to even" {format {%.0f %.0f %.2f} 0.5 1.5 0.125} {0 2 0.12}
check "exponents have two digits" {format {%e %.1E} 1234.5 1e-100} {1.234500e+03 1.0E-100}
check "the general form picks the shorter style" {format {%g %g %G %#.3g} 100000 1000000 1e-5 1} {100000 1e+06 1E-05 1.00}
check "infinity is not padded with zeros" {format {%06f %+E} inf inf} {   inf +INF}
check "a huge precision is filled with zeros" {string length [format %.70000f 1]} 70002
check "a star takes its amount from the arguments" {format %*d|%.*s -3 1 2 abc} {1  |ab}
check "arguments can be named by position" {format {%2$s %1$s %2$s%%} a b} {b a b%}
fails "positions cannot be mixed with plain fields" {format {%1$s %s} a b} \
    {cannot mix "%" and "%n$" conversion specifiers} {TCL FORMAT MIXEDSPECTYPES}
fails "a position must exist" {format {%2$s} a} {"%n$" argument index out of range} {TCL FORMAT INDEXRANGE}
fails "every field needs an argument" {format %s%s a} {not enough arguments for all format specifiers}
fails "a field needs a known letter" {format %y 1} {bad field specifier "y"} {TCL FORMAT BADTYPE}
fails "a field must be complete" {format %5 1} {format string ended in middle of field specifier}
fails "a width has a ceiling" {format %2147483648s a} {max size for a Tcl value exceeded} {TCL FORMAT OVERFLOW}
