proc save {name text {access w}} {
    file mkdir [file dirname $name]
    set f [open $name $access]
    puts -nonewline $f $text
    close $f
}

proc contents {name} {set f [open $name]; try {read $f} finally {close $f}}

given unix check "names split at any run of slashes" {list [file split //a//b/] [file split a/~b] [file split ~u/c]} \
    {{/ a b} {a ./~b} {~u c}}
check "an absolute name restarts a join" {list [file join a /b c/] [file join a ./~b] [file join a ~b] [file join {} a]} \
    {/b/c a/~b ~b a}
check "dirname and tail" {lmap name {a/b/ /a / a {} a/~b} {list [file dirname $name] [file tail $name]}} \
    {{a b} {/ a} {/ {}} {. a} {. {}} {a ./~b}}
check "only the last part has an extension" {lmap name {a.b.c a.b/c .rc} {list [file rootname $name] [file extension $name]}} \
    {{a.b .c} {a.b/c {}} {{} .rc}}
given unix check "facts about names" {list [file pathtype ~] [file pathtype a] [file separator] [file system /] [file volumes]} \
    {absolute relative / native /}
given unix check "a tilde follows HOME" {
    set old $::env(HOME)
    set ::env(HOME) /some/one
    try {list [file nativename ~/x] [file tail ~] [file normalize ~/../y]} finally {set ::env(HOME) $old}
} {/some/one/x one /some/y}
given links check "normalizing resolves every link but the last" {
    inFolder {
        file mkdir real/deep
        file link short real/deep
        lmap name {short short/x short/../y} {string range [file normalize $name] [string length [pwd]] end}
    }
} {/short /real/deep/x /real/y}
check "access modes" {
    inFolder {
        save f abc
        save f d a
        save f X r+
        save f e {WRONLY APPEND}
        list [contents f] [catch {open f {WRONLY CREAT EXCL}} message] $message [save f z wb] [contents f]
    }
} {Xbcde 1 {couldn't open "f": file already exists} {} z}
given links check "facts about files" {
    inFolder {
        save f abc
        file link -symbolic l f
        file link -hard h f
        file stat l followed
        file lstat l own
        list [file size l] [file type l] $followed(type) $followed(nlink) $own(type) [file readlink l] [file link l] \
            [lmap test {exists isfile isdirectory readable writable executable owned} {file $test f}]
    }
} {3 link file 2 link f f {1 1 0 1 1 0 1}}
# Under wine, asking for a file's times counts as an access.
given unix check "times are set one at a time" {
    inFolder {save f ""; list [file atime f 1000] [file mtime f 2000] [file atime f]}
} {1000 2000 1000}
given unix check "permissions have three spellings" {
    inFolder {
        close [open f w 0o600]
        lmap mode {g+r 0o755 r-x--x--t u=rw,o-t} {file attributes f -permissions $mode; file attributes f -perm}
    }
} {00640 00755 01511 00611}
given unix check "the owner is named" {inFolder {save f ""; string equal [file attributes f -owner] $::tcl_platform(user)}} 1
check "trees are copied, moved and removed" {
    inFolder {
        save a/b/f one
        file mtime a/b/f 5000
        file copy a c
        file rename a c
        set seen [list [contents c/a/b/f] [file mtime c/b/f] [file exists a]]
        file delete -force c missing
        lappend seen [glob -nocomplain *]
    }
} {one 5000 0 {}}
check "overwriting takes force" {
    inFolder {
        save a one
        save b two
        list [catch {file copy a b} message] $message [file rename -force a b] [contents b]
    }
} {1 {error copying "a" to "b": file already exists} {} one}
fails "a full folder stays" {inFolder {save d/f ""; file delete d}} {error deleting "d": directory not empty}
fails "a file is no folder" {inFolder {save f ""; file mkdir f/d}} {can't create directory "f": file already exists}
fails "a missing file has a POSIX code" {inFolder {open f}} {couldn't open "f": no such file or directory} \
    {POSIX ENOENT {no such file or directory}}
fails "cd names the folder" {inFolder {cd d}} {couldn't change working directory to "d": no such file or directory}
given unix check "glob patterns and options" {
    inFolder {
        foreach name {a.c b.h .hid d/e.c {d/[x].c}} {save $name ""}
        lmap words {
            * {{*.{c,h}}} */ */e.? {-types d *} {-types {f r} *} {-types {hidden f} *} {-directory d e*}
            {-directory d -tails e*} {-path {d/[x]} .*} {-join d e*} {-nocomplain -- -z}
        } {lsort [glob {*}$words]}
    }
} {{a.c b.h d} {a.c b.h} d/ d/e.c d {a.c b.h} .hid d/e.c e.c {{d/[x].c}} d/e.c {}}
fails "glob complains" {inFolder {glob x* y}} {no files matched glob patterns "x* y"} {TCL OPERATION GLOB NOMATCH}
check "source stops at control-Z and knows its name" {
    inFolder {save s.tcl "list \[info script\] \\\r\n two\x1a\}junk" wb; source s.tcl}
} {s.tcl two}
check "source takes an encoding" {inFolder {save s.tcl "list \xe6" wb; source -encoding cp1251 s.tcl}} ж
check "a folder is never copied into one of its name" {
    close [file tempfile root]
    file delete $root
    file mkdir $root/new/data/inner $root/old/data
    try {
        list [catch {file copy -force $root/new/data $root/old}] [lrange $::errorCode 0 1] \
            [glob -nocomplain $root/old/data/*]
    } finally {
        file delete -force $root
    }
} {1 {POSIX EEXIST} {}}
