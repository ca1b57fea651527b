# What Tcl's manual says of Windows, and that a sandbox sees none of it.

proc save {name text {access w}} {
    set f [open $name $access]
    puts -nonewline $f $text
    close $f
}

proc contents {name {access r}} {set f [open $name $access]; try {read $f} finally {close $f}}

# The words that run a script in another process. It needs a folder to itself.
proc child {script} {
    set name child[incr ::children].tcl
    save $name $script
    list [info nameofexecutable] $name
}

check "a sandbox has the names of Unix on every system" {
    set box [interp create -safe]
    try {
        $box eval {
            list $tcl_platform(platform) [tcl::file::split {c:\a/b}] [tcl::file::pathtype /a] [tcl::file::join a c:/b]
        }
    } finally {
        interp delete $box
    }
} {unix {{c:\a} b} absolute a/c:/b}

given spawning check "a pipeline moves more than its pipes hold, in both directions at once" {
    inFolder {
        set pipe [open |[child {fcopy stdin stdout}] r+]
        fconfigure $pipe -blocking 0
        set sent [string repeat "a line of text\n" 40000]
        puts -nonewline $pipe $sent
        flush $pipe
        set ::received {}
        fileevent $pipe readable [list apply {c {append ::received [read $c]}} $pipe]
        while {[string length $::received] < [string length $sent]} { vwait ::received }
        fconfigure $pipe -blocking 1
        close $pipe write
        list [string equal $::received $sent] [read $pipe] [close $pipe]
    }
} {1 {} {}}
given spawning check "arguments reach a program as they are" {
    set words [list {a b} {"} "\\" {c\ d\\} {} é%PATH%^&]
    inFolder {string equal [exec {*}[child {puts $argv}] {*}$words] $words}
} 1
given spawning check "a program's streams are redirected, and its status is reported" {
    inFolder {
        set echo [child {puts [gets stdin]; puts stderr oops; exit 3}]
        save log first\n
        catch {exec {*}$echo << word >> log} message options
        list $message [lreplace [dict get $options -errorcode] 1 1] [contents log]
    }
} [list oops {CHILDSTATUS 3} first\nword\n]

given windows check "names have drives, shares and backslashes" {
    lmap name {c:a c:/a {\a\b} {\\host\share\a} //host/share a/c:b} {
        list [file pathtype $name] [file dirname $name] [file tail $name]
    }
} {{volumerelative c: a} {absolute c:/ a} {volumerelative /a b} {absolute //host/share a} {absolute //host/share {}} {relative a ./c:b}}
given windows check "names are joined with slashes, and are native with backslashes" {
    list [file join {c:\a} b] [file join c: a] [file join a d:/b] [file nativename c:/a/b] [file separator]
} [list c:/a/b c:a d:/b {c:\a\b} \\]
given windows check "normalizing gives a drive, the stored capitals and no final dot" {
    inFolder {
        file mkdir Mixed
        set here [file normalize .]
        list [regexp {^[A-Z]:/} $here] [expr {[string range $here 0 2] in [file volumes]}] \
            [string range [file normalize {mixed\..\MIXED\new.}] [string length $here] end] \
            [string equal [file normalize [string range $here 2 end]] $here]
    }
} {1 1 /Mixed/new 1}
given windows check "files have attributes in place of permissions" {
    inFolder {
        save Long.txt ""
        file attributes long.txt -readonly 1
        list [dict keys [file attributes long.txt]] [file attributes long.txt -readonly] [file writable long.txt] \
            [file attributes long.txt -longname] [catch {file attributes long.txt -longname x}] \
            [file owned long.txt] [file delete long.txt] [file exists long.txt]
    }
} {{-archive -hidden -longname -readonly -shortname -system} 1 0 Long.txt 1 1 {} 0}
given windows check "the extension says what is executable, and a link to a file may be hard" {
    inFolder {
        save a.cmd ""
        save a.txt abc
        file link -hard b.txt a.txt
        file stat b.txt status
        list [lmap name {a.cmd a.txt .} {file executable $name}] $status(nlink) $status(size)
    }
} {{1 0 1} 2 3}
given windows check "glob ignores case, and hides by attribute" {
    inFolder {
        file mkdir d
        foreach name {a.C b.c d/e.c} {save $name ""}
        file attributes b.c -hidden 1
        list [glob *.c] [glob -types hidden *] [glob {d\\*}] [glob -directory {.\d} -tails *] \
            [string equal [glob [pwd]/D/*] [list [pwd]/D/e.c]]
    }
} {a.C b.c d/e.c e.c 1}
given windows check "a text file has CRLF, and ends at control-Z" {
    inFolder {
        save f a\nb\x1ac
        list [contents f] [contents f rb] [save NUL x] [contents NUL]
    }
} [list a\nb a\r\nb\x1ac {} {}]
given windows check "a file that appends can be truncated" {
    inFolder {
        save f abcdef
        set f [open f {WRONLY APPEND}]
        chan truncate $f 2
        seek $f 0
        puts -nonewline $f x
        close $f
        list [contents f] [save f y {WRONLY APPEND TRUNC}] [contents f]
    }
} {abx {} y}
given windows check "env ignores case, and a blank value is none" {
    set ::env(Tclave_Probe) here
    set seen [list $::env(TCLAVE_PROBE) [array names ::env -regexp (?i)^(tclave_probe|path|home)$]]
    lset seen 1 [lsort [lindex $seen 1]]
    lappend seen [exec {*}[auto_execok echo] %tclave_probe%]
    set ::env(tclave_probe) ""
    lappend seen [info exists ::env(Tclave_Probe)]
} {here {HOME PATH Tclave_Probe} here 0}
given windows check "a program is found in the working directory, with an extension added" {
    inFolder {
        save tool "#!/bin/sh"
        save tool.bat "@echo got %1\n"
        list [exec tool word] [auto_execok tool]
    }
} {{got word} ./tool.bat}
given windows check "zones are known by name" {
    clock format 1720000000 -timezone :America/New_York -format {%H:%M %Z}
} {05:46 EDT}
given windows check "the platform is named" {
    list $::tcl_platform(os) $::tcl_platform(pathSeparator) [info sharedlibextension]
} {{Windows NT} {;} .dll}
