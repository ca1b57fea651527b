check "the largest integer is less than the double above it" {set n 9223372036854775807; expr {$n < 2.0**63}} 1
check "a zone half an hour off keeps its minutes in free text" {clock scan {1970-01-01 05:30 IST}} 0
fails "clock arithmetic does not wrap" {clock add 0 9000000000000000000 years -gmt 1} "requested date too large to represent"
check "a locale's name is never a path" {clock format 0 -gmt 1 -locale ../msgs/de -format %A} Thursday
