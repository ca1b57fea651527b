# Times ten of tcllib's own test files on this shell and on tclsh: TCLAVE tcllib.tcl MODULES
#
# MODULES is the `modules` folder of tcllib's source, whose tests no package installs.

source [file dirname [info script]]/race.tcl
lassign $argv modules

set files {
    aes/aes asn/asn blowfish/blowfish csv/csv markdown/markdown math/bignum math/statistics snit/snit uri/uri yaml/yaml
}

# The files expect tcltest to be loaded, and print the times and versions of what they use. Only their totals are compared.
set channel [file tempfile starter]
puts $channel {
    set file [lindex $argv 0]
    set argv {}
    package require tcltest
    namespace import tcltest::*
    cd [file dirname $file]
    source [file tail $file]
}
close $channel

proc output {command} {
    catch {exec {*}$command} printed
    regexp -inline {Total\s+\d+\s+Passed\s+\d+} $printed
}

table "tcllib's tests" {tclsh} [concat {*}[lmap name $files {
    set words [list $starter [file normalize $modules/$name.test]]
    list $name [list $words [list tclsh [list tclsh {*}$words]]]
}]]
file delete $starter
