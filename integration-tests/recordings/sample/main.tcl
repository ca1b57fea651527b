proc run {script} { uplevel #0 $script }
proc bgerror {message} { set ::failure $message }
after 0 { error "from a timer" }
