# The stock tcltest runs a file of tests, with a failure and a skip among them.
package require tcltest 2.5
namespace import tcltest::*
configure -verbose {pass skip body}

test sum-1.1 {a result} -body { expr {1 + 1} } -result 2
test sum-1.2 {an error} -body { expr {1 / 0} } -returnCodes error -match glob -result {divide *}
test sum-1.3 {output} -setup { set word hello } -body { puts $word } -output hello\n -cleanup { unset word }
test sum-1.4 {a failure} -body { list a } -result b
test sum-1.5 {a skip} -constraints never -body {}
cleanupTests
