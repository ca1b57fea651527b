# Matches many names against many patterns.
namespace eval n { for {set i 0} {$i < 3000} {incr i} { proc p$i {} {}; namespace export *q$i* } }
while 1 { namespace import n::* }
