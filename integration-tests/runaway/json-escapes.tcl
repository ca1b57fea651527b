# Each printing doubles the backslashes.
set text \\\0
while 1 { set text [tcl::json print $text] }
