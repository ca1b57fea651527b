# Each command imports the one before.
namespace eval n0 { proc p {} {}; namespace export * }
for {set i 1} {$i < 14000} {incr i} { namespace eval n$i "namespace import ::n[expr {$i - 1}]::p; namespace export *" }
for {set i 1} {$i < 14000} {incr i} { rename n${i}::p p$i }
while 1 { info procs }
