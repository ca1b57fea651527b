set common {also been does each from have into more only than that their them then there they this
    were what when which will with would your}

proc rank {text} {
    set counts {}
    foreach word [textkit::words $text] {
        if {[string length $word] > 3} { dict incr counts $word }
    }
    set ranked [lsort -stride 2 -index 1 -integer -decreasing [dict remove $counts {*}$::common]]
    if {$ranked eq ""} { return "no words to rank" }
    join [lmap {word count} [lrange $ranked 0 9] { string cat "$word ($count)" }] ", "
}
