# tcllib's pluginmgr loads a plugin into a Safe Base interpreter, and calls it.
package require pluginmgr
package require fileutil

set folder [fileutil::maketempdir]
fileutil::writeFile $folder/pkgIndex.tcl {package ifneeded demo::shout 1.0 [list source [file join $dir shout.tcl]]}
fileutil::writeFile $folder/shout.tcl {
    package provide demo::shout 1.0
    proc convert {text} { report "converting $text"; string toupper $text }
}

pluginmgr manager -pattern demo::* -api convert -cmds {report {::puts stdout}}
manager path $folder
manager load shout
puts [list [manager plugin] [manager do convert hello] [catch {manager do open /etc/passwd} why] $why]
manager destroy
file delete -force $folder
