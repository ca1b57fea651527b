# Lists many commands with a long prefix.
set name [string repeat n 16000]
namespace eval $name { for {set i 0} {$i < 60000} {incr i} { set v$i 1 } }
info vars ${name}::*
