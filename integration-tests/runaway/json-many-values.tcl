# Short JSON text that takes far more memory once it is parsed.
set text "\[[string repeat {{"":[0]},} 100000]0\]"
while 1 { lappend kept [tcl::json parse $text] }
