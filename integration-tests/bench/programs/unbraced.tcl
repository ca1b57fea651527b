# A beginner's arithmetic: expressions with no braces, in procedures that share globals.
proc move {} {
    global x y dx dy
    set x [expr $x + $dx]
    set y [expr $y + $dy]
    if [expr $x < 0 || $x > 640] { set dx [expr -$dx] }
    if [expr $y < 0 || $y > 480] { set dy [expr 0 - $dy] }
}
proc distance {a b} { return [expr sqrt($a*$a + $b*$b)] }
set x 1; set y 2; set dx 3; set dy 5; set sum 0.0
set i 0
while {$i < 30000} {
    move
    set sum [expr $sum + [distance $x $y]]
    set i [expr $i+1]
}
puts [format %.3f $sum]
