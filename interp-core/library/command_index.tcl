# Writing tclIndex files, which tell the auto-loader where procedures are defined.

namespace eval ::tcl::indexer {
    # Writes an index of the names that "finder" reports for the text of each file.
    proc Write {finder dir patterns} {
        if {![llength $patterns]} {
            set patterns *.tcl
        }
        set lines {
            {# Tcl autoload index file, version 2.0}
            {# Written by auto_mkindex. Each line gives the script that defines one command.}
            {}
        }
        foreach file [lsort [glob -directory $dir -tails -- {*}$patterns]] {
            set channel [open [file join $dir $file]]
            fconfigure $channel -eofchar \x1a
            set text [read $channel]
            close $channel
            foreach name [$finder $text] {
                lappend lines "set [list auto_index($name)] \[list source \[file join \$dir [file split $file]\]\]"
            }
        }
        set channel [open [file join $dir tclIndex] w]
        puts $channel [join $lines \n]
        close $channel
    }

    # Finds definitions by how lines begin.
    proc Scan {text} {
        lmap {line name} [regexp -all -inline -line {^proc[ \t]+([^ \t\n]+)} $text] {
            lindex [auto_qualify $name ::] 0
        }
    }

    # Finds definitions by reading commands, without running or substituting any.
    proc Read {script {namespace ::}} {
        set names {}
        set command ""
        foreach line [split $script \n] {
            if {![info complete [append command $line \n]]} continue
            set words [string trimleft [regsub -all {\\\n\s*} $command " "] " \t:"]
            set command ""
            if {![string is list $words]} continue
            lassign $words first second third
            if {$first eq "proc"} {
                lappend names [lindex [auto_qualify $second $namespace] 0]
            } elseif {$first in {oo::class class} && $second eq "create"} {
                lappend names [lindex [auto_qualify $third $namespace] 0]
            } elseif {$first eq "namespace" && $second eq "eval"} {
                set inner [string trimleft [lindex [auto_qualify $third $namespace] 0] :]
                lappend names {*}[Read [join [lrange $words 3 end]] ::$inner]
            } elseif {$first eq "namespace" && $second eq "ensemble" && $third eq "create"} {
                set options [dict merge [list -command $namespace] [lrange $words 3 end]]
                lappend names [lindex [auto_qualify [dict get $options -command] $namespace] 0]
            }
        }
        return $names
    }
}

proc ::auto_mkindex {dir args} {
    ::tcl::indexer::Write Read $dir $args
}

proc ::auto_mkindex_old {dir args} {
    ::tcl::indexer::Write Scan $dir $args
}
