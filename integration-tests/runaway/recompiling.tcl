# Casts doubt on deep frames that assume much.
for {set i 2} {$i < 300} {incr i} { append body "[string repeat : $i]llength {}\n" }
for {set i 0} {$i < 300} {incr i} { proc p$i {} "$body; p[expr {$i + 1}]" }
proc p300 {} { while 1 { namespace path {} } }
p0
