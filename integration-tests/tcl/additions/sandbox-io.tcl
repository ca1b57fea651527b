proc inSandbox {script {seconds {}}} {
    set child [interp create -safe]
    if {$seconds ne ""} {
        interp limit $child time -seconds [expr {[clock seconds] + $seconds}]
    }
    try {$child eval $script} finally {interp delete $child}
}

proc sourceBytes {bytes} {
    set f [file tempfile name]
    chan configure $f -translation binary
    puts -nonewline $f $bytes
    close $f
    try {source $name} on error {message} {string map [list $name FILE] $message} finally {file delete $name}
}

fails "a sandbox cannot use up descriptors" {inSandbox {chan pipe}} {a safe interpreter cannot create pipes}
fails "a sandbox cannot change the system encoding" {inSandbox {tcl::encoding::system ascii}} \
    {a safe interpreter cannot change the system encoding}
check "a sandbox learns nothing of the machine" {inSandbox {list [info hostname] [info nameofexecutable]}} {{} {}}
check "a sandbox under a deadline runs only its own callbacks" {
    after 0 {set ::outer ran}
    list [inSandbox {after 0 {set inner ran}; update; set inner} 600] [info exists ::outer] [update] $::outer
} {ran 0 {} ran}
check "a script may be UTF-16" {sourceBytes \xfe\xff\0l\0i\0s\0t\0\ \0\xe9} é
check "a legacy encoding is located" {sourceBytes "# caf\xe9\r\nlist caf\xe9"} \
    {couldn't read file "FILE": line 2 is not valid UTF-8; save the file as UTF-8, or name its encoding with "source -encoding"}
given unix fails "an endless script is refused" {source /dev/zero} {couldn't read file "/dev/zero": it is larger than 64 MiB}
check "characters outside the basic plane convert whole" {
    set face [encoding convertfrom utf-8 \xf0\x9f\x98\x80]
    list [string length $face] [string length [encoding convertto unicode $face]]
} {1 4}
check "the Safe Base keeps real paths out of stack traces" {
    set f [file tempfile name]
    puts $f {error broken}
    close $f
    set child [safe::interpCreate -accessPath [list [info library] [file dirname $name]]]
    $child eval [list catch [list source \$p(:1:)/[file tail $name]] message options]
    try {list [$child eval {set message}] [string first $name [$child eval {set options}]]} finally {
        safe::interpDelete $child
        file delete $name
    }
} {broken -1}
