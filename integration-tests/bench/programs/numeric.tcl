# tcllib's numeric libraries: linear algebra, statistics, integration and big numbers in Tcl.
package require math::linearalgebra
package require math::statistics
package require math::calculus
package require math::bignum
proc wave {x} { expr {sin($x) * exp(-$x / 10)} }
set size 70
for {set row 0} {$row < $size} {incr row} {
    set cells {}
    for {set column 0} {$column < $size} {incr column} {
        lappend cells [expr {$row == $column ? 100.0 : 1.0 / ($row + $column + 1)}]
    }
    lappend matrix $cells
}
set square [math::linearalgebra::matmul $matrix $matrix]
set solution [math::linearalgebra::solveGauss $square [lrepeat $size 1.0]]
for {set i 0} {$i < 30000} {incr i} { lappend samples [wave [expr {$i / 1000.0}]] }
set power [math::bignum::pow [math::bignum::fromstr 123456789] [math::bignum::fromstr 60]]
puts [format "%.9f %.6f %.6f %d" [lindex $solution 0] [math::statistics::stdev $samples] \
    [math::calculus::integral 0 20 40000 wave] [string length [math::bignum::tostr $power]]]
