# The keys under which auto_index may hold a command. Global commands have no leading colons there.
set name [regsub -all {::+} $cmd ::]
set bare [expr {[string match ::* $name] ? 2 : 0}]
set relative [string range $name $bare end]
set global $relative
if {[string first :: $relative] >= 0} {
    set global ::$relative
}
if {$bare || $namespace eq "::"} {
    return [list $global]
}
return [list ${namespace}::$name $global]
