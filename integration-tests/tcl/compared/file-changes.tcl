# Copies, renames and deletes every kind of source, onto every kind of target.

proc put {path text} {
    set channel [open $path w]
    puts -nonewline $channel $text
    close $channel
}

# How to make each kind of thing at $path. What it holds tells the source's from the target's.
set kinds {
    missing {}
    file {put $path $path}
    empty-folder {file mkdir $path}
    folder {file mkdir $path/inner; put $path/notes $path; put $path/$path $path}
    holder-of-folder {file mkdir $path/source; put $path/source/notes $path}
    holder-of-empty-folder {file mkdir $path/source}
    holder-of-file {file mkdir $path; put $path/source $path}
    link-to-file {put $path.real $path; file link $path $path.real}
    link-to-folder {file mkdir $path.real; put $path.real/notes $path; file link $path $path.real}
    dangling-link {put $path.real {}; file link $path $path.real; file delete $path.real}
    pipe {exec mkfifo $path}
    holder-of-pipe {file mkdir $path; exec mkfifo $path/pipe}
    hard-link-to-source {if {[file isfile source] && [file type source] eq "file"} {file link -hard $path source}}
    link-to-source {if {[file isfile source]} {file link $path source}}
}

set commands {
    {copy source target} {copy -force source target} {rename source target} {rename -force source target}
    {copy -force source/ target/} {rename -force source/ target/} {copy -force source/. target}
    {copy source target/new/deeper} {rename source target/new/deeper} {copy source source target}
    {copy {} target} {delete source target} {delete -force source target}
    {rename -force source source} {copy source .} {copy -force source .} {rename -force source .}
    {rename source source/inner} {copy source {}} {rename source {}}
    {delete source/} {delete source/notes} {delete -force source/.} {delete {}}
}

proc contents {folder} {
    lmap path [lsort [glob -nocomplain -directory $folder *]] {
        switch [file type $path] {
            directory {set detail [contents $path]}
            link {set detail [file readlink $path]}
            file {
                set channel [open $path]
                set detail [read $channel]
                close $channel
            }
            default {set detail {}}
        }
        list [file tail $path] [file type $path] $detail
    }
}

close [file tempfile root]
file delete $root
dict for {sourceKind makeSource} $kinds {
    dict for {targetKind makeTarget} $kinds {
        foreach command $commands {
            if {![string match *target* $command] && $targetKind ne "missing"} continue
            file mkdir $root
            cd $root
            apply [list path $makeSource] source
            apply [list path $makeTarget] target
            catch {file {*}$command} message
            puts "$sourceKind $targetKind $command: [string map [list $root ROOT] $message] | [contents .]"
            cd /
            file delete -force $root
        }
    }
}
