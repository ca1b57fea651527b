# Tries every package of the installed tcllib, each in a new interpreter, and prints those that load.

proc tcllibPackages {} {
    catch {package require no-such-package}
    lmap name [lsort [package names]] {
        set versions [package versions $name]
        if {$versions eq "" || ![string match *tcllib* [package ifneeded $name [lindex $versions 0]]]} continue
        set name
    }
}

foreach name [tcllibPackages] {
    set child [interp create]
    # Some packages talk as they load, and some want Tk, which needs a display.
    $child eval {
        proc puts args {}
        proc exit args { error exit }
        proc load args { error "no native code" }
    }
    if {![catch {$child eval [list package require $name]} version]} {
        puts "$name $version"
    }
    interp delete $child
}
