# Makes random changes to a few files, and prints each result: SHELL mounted-files.tcl ?native?
#
# Tclave runs them in a plugin's mounted folder unless it is told not to. tclsh uses a real folder.

set program {
    proc pick {items} { lindex $items [expr {int(rand() * [llength $items])}] }

    proc with_file {name access script} {
        set f [open $name $access]
        if {$access ne "rb"} { fconfigure $f -translation {auto lf} }
        try { eval $script } finally { close $f }
    }

    proc listing {folder} {
        lmap name [lsort [glob -nocomplain -directory $folder *]] {
            list $name [expr {[file isdirectory $name] ? [listing $name] : [with_file $name rb { read $f }]}]
        }
    }

    proc step {} {
        set names {a b.txt é d e d/a d/b.txt d/e d/e/a e/a ./a d/ missing/a}
        set name [pick $names]
        set other [string trimright [pick $names] /]
        set access [pick {r r+ w w+ a a+ {RDWR CREAT EXCL} {WRONLY TRUNC} {RDWR APPEND}}]
        set use [pick {
            { puts -nonewline $f hello; tell $f }
            { seek $f 3; puts -nonewline $f XY; seek $f 0 end; tell $f }
            { seek $f 0; list [gets $f] [eof $f] }
            { chan truncate $f 2 }
            { chan truncate $f 9 }
            { puts $f "list [pick {1 2}]" }
        }]
        pick [list \
            [list with_file [pick {a b.txt é d/a d/b.txt d/e/a}] $access $use] \
            [list with_file [pick {a b.txt é d/a d/b.txt d/e/a}] w {puts $f {list 1 2}}] \
            [list source [pick {a b.txt d/a}]] \
            [list file mkdir [pick {d e d/e d/ missing/a}]] \
            [list file delete {*}[pick {{} {} -force}] $name] \
            [list file [pick {copy rename}] {*}[pick {{} -force}] [pick {a b.txt é d/a d/b.txt}] $other] \
            [list file [pick {copy rename}] {*}[pick {{} -force}] [pick {d d/e}] [pick {e missing/a}]] \
            [list file [pick {exists isfile isdirectory type readable writable}] $name] \
            [list file mtime $name 1000000000] \
            "lsort \[glob [pick {{} -nocomplain {-types f} {-types d} {-tails -directory d}}] [pick {* */* *.txt {{a,d}*} .* */}]\]"]
    }

    proc run {root} {
        cd $root
        expr {srand(1)}
        for {set round 0} {$round < 60} {incr round} {
            file delete -force {*}[glob -nocomplain *]
            for {set count 0} {$count < 40} {incr count} {
                set step [step]
                set code [catch $step result]
                # Channels are named differently, and a folder is refused at an earlier step.
                regsub {file\d+} $result CHANNEL result
                if {[string match "*illegal operation on a directory" $result]} { set result EISDIR }
                # Only tclsh names a target that is the source itself, and only if it has been given a folder.
                regsub {("[^"]*") to \1} $result {\1} result
                lappend lines "$step -> $code $result"
            }
            lappend lines [listing .]
        }
        cd /
        join $lines \n
    }
}

close [file tempfile root]
file delete $root
file mkdir $root/data $root/plugin
try {
    if {$argv eq "native" || [info commands plugin] eq ""} {
        eval $program
        puts [run $root/data]
    } else {
        foreach {name text} [list plugin.toml "name = 'p'\nversion = '1.0'\nexports = \['run'\]" main.tcl $program] {
            set f [open $root/plugin/$name w]
            puts $f $text
            close $f
        }
        plugin load $root/plugin -time 600s -mount [list /data $root/data 1MiB]
        puts [plugin call p run /data]
    }
} finally {
    file delete -force $root
}
