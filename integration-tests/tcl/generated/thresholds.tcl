# Takes the engine across each size at which it changes its method, and prints what comes out:
# SHELL thresholds.tcl ?SEED?
#
# Each procedure names the thresholds that it crosses. Long results are printed as checksums.

source [file dirname [info script]]/../random.tcl
source [file dirname [info script]]/../samples.tcl
lassign [concat $argv 1] state
fconfigure stdout -encoding utf-8

# Text inside a value (15 bytes), joined on the stack (128), indexed by marks (32, 64), and metered (4,096).
proc strings {} {
    foreach length [around 1 7 15 32 64 128 1024 4096] {
        foreach letters [list {a b c} {1 2 0} [list a b \u00e9 \u4e2d " "] {a A \u00c9 \u00e9 \\ \{}] {
            set s [text $length {*}$letters]
            set at [below [expr {$length + 1}]]
            set needle [string range $s $at $at+[pick 0 1 3 20]]
            set head [string range $s 0 $at-1]
            set tail [string range $s $at end]
            set key($s) $length
            show "rejoined $length" {list [expr {"$head$tail" eq $s}] $key($head$tail) [string length $head$at$tail]}
            show "indexed $length" {several 12 {string index $s [below [expr {$length + 2}]]}}
            show "walked $length" {lmap i [around 1 32 64 96 $length] {string range $s $i-1 $i+1}}
            show "found $length" {list [string first $needle $s] [string first $needle $s $at] [string last $needle $s]}
            show "mapped $length" {string map {*}[pick {} -nocase] [list $needle X a {} ab Y \u00e9 e] $s}
            show "matched $length" {list [string match *[string index $s end] $s] [string match -nocase *a?*b* $s]}
            show "compared $length" {list [string compare $s ${head}b] [string equal -nocase $s [string toupper $s]]}
            show "changed $length" {list [string reverse $s] [string totitle $s] [string replace $s $at $at+2 Z]}
            show "split $length" {list [split $s a] [split $s ab] [split $s "abc "] [split $s \u00e9] [split $s {}]}
            show "trimmed $length" {list [string trim $s a1] [string wordend $s $at] [string wordstart $s $at]}
            show "grown $length" {several 5 {append s [pick x \u00e9 {}]; list [string index $s end-1] [string length $s]}}
            set bytes [encoding convertto utf-8 $s]
            show "bytes $length" {
                list [string first [string range $bytes $at $at+1] $bytes] [binary scan $bytes a14a15a* x y z] \
                    [binary encode hex $bytes[string range $bytes 0 3]]
            }
        }
    }
    set many [concat {*}[lmap n [lsearch -all [lrepeat 300 x] x] {list [format %c [expr {256 + $n}]]k $n}] a A]
    show "more keys than a byte can count" {string map $many [text 500 a \u0100k \u0200k \u022bk k]}
}

# Digits that are packed (8), fit a value (15), a word (19) or need the meter (8,192 bits), and short decimals (13).
proc numbers {} {
    foreach digits [around 2 8 13 15 19 39 2466] {
        set n [pick {} -][pick 1 9][text [expr {$digits - 1}] 0 9 9 5]
        set m [expr {$n / 7 + 1}]
        show "integer $digits" {list [expr {$n + 1}] [expr {$n * $m}] [expr {$n % ($m | 1)}] "x[expr {$n - 1}]$m"}
        show "ordered $digits" {list [expr {$n < $m}] [expr {$n eq [expr {$n + 0}]}] [expr {isqrt(abs($n)) >> 3}]}
        if {$digits < 41} {
            set point [below $digits]
            set real [string range $n 0 end-$point].[string range $n end-[expr {$point - 1}] end]
            show "decimal $digits" {list [expr {$real + 0}] [expr {$real == $n}] [format %.20e $real]}
            show "unbraced $digits" {expr $n - $real * $m}
        }
    }
    foreach n {0 99999999 2147483647 4294967295 9223372036854775807 -9223372036854775807} {
        show "stepping past $n" {list [incr n -1] [incr n -1] [incr n 3] [incr n] [expr {$n * 2}] [expr {-$n}] a$n}
    }
    foreach n [concat [around 2147483648 4294967296] [around -2147483648 -4294967295]] {
        set list [list a b c]
        show "index $n" {lmap script {{lindex $list $n} {string index abc $n} {lset list $n x} {lindex [list $list] 0 $n}} {
            list [catch $script result] $result
        }}
    }
    foreach places [around 17 1100] {
        show "places $places" {format {%.*f %.*e} $places 4.9e-324 $places 0.1}
    }
}

# Ranks of 8 bytes, shared beginnings, numbers of 64 digits, stretches of 4,096, and the metered sort (131,072).
proc sorting {} {
    foreach shared [around 1 8 64 4096] {
        set stem [text $shared {*}[pick {a B} {1 0} {a 1 \u00e9}]]
        set words [several 40 {string cat [pick $stem $stem $stem {}] [text [below 11] a A b 0 1 9 \u00e9 _] [pick {} $stem]}]
        foreach options {{} -nocase -dictionary {-dictionary -decreasing} {-unique -nocase} -indices {-stride 2 -index 1}} {
            show "sorted $shared $options" {lsort {*}$options $words}
        }
        set sorted [lsort -dictionary $words]
        show "searched $shared" {
            list [lmap word $words {lsearch -sorted -dictionary $sorted $word}] \
                [lsearch -all -exact $words [lindex $words 7]] [lsearch -all -nocase $words *a]
        }
    }
    foreach count [around 2 20 256] {
        set numbers [several $count {pick [below 50] -[below 9999] 0x[below 99] 9223372036854775807}]
        show "integers $count" {lsort -integer {*}[pick {} -unique -decreasing] $numbers}
        show "reals $count" {lsort -real [several $count {pick 0.0 -0.0 Inf -1e-300 [below 9].5 [below 9]}]}
        show "by command $count" {lsort -command {string compare} $numbers}
        show "bisected $count" {lmap n {-1 0 25 99999} {lsearch -bisect -integer [lsort -integer $numbers] $n}}
    }
    set large [lrepeat 131 {*}[several 1001 {text 3 a b C 1 2}]]
    foreach count {131072 131073} {
        show "large $count" {lsort -indices {*}[pick {} -nocase -dictionary] [lrange $large 1 $count]}
    }
}

# Tables without an index (8), their compaction, lists that are charged first (256), and deep dropping (24).
proc collections {} {
    foreach size [around 8 16 256] {
        set table {}
        set list {}
        unset -nocomplain array
        for {set step 0} {$step < $size * 8} {incr step} {
            set key [pick {} 0 "a longer key than fits "][below $size]
            set shared [pick {} $table $list]
            if {[below 3]} {
                dict incr table $key
                incr array($key)
                set list [linsert $list [below $size] $key]
            } else {
                dict unset table $key
                unset -nocomplain array($key)
                set list [lreplace $list 0 [below 2]]
            }
        }
        show "dictionary $size" {list $table [dict size $table] [dict keys $table 1*]}
        show "array $size" {lsort -stride 2 [array get array]}
        show "list $size" {list [lrange $list 1 end] [concat $list $table] [lassign $list first]}
    }
    foreach depth [around 24 256] {
        set nested x
        several $depth {set nested [list $nested [pick {} a {b c}]]}
        show "nested $depth" {list $nested [lindex $nested {*}[lrepeat $depth 0]]}
    }
}

# Kept patterns (32, 4,096 states), literal patterns (256), long subjects (4,096) and full automata (256 KiB).
proc patterns {} {
    set text [text 5000 a b]
    foreach round {1 2} {
        show "kept $round" {lmap n [lsearch -all [lrepeat 70 x] x] {regexp -all {*}[pick {} -nocase] "A?a{$n}b" $text}}
    }
    foreach length [around 2 256 4096] {
        set subject [string range $text 0 $length]
        show "literal $length" {regexp -inline -indices [string range $text 9 [expr {8 + min($length, 300)}]] $text}
        show "divided $length" {regexp -inline -indices {(a*)(.*)(ba+)b} $subject}
    }
    foreach pattern {{a[ab]{14}c} {(a[ab]{13})(?=b)[ab]c} {(?:[ab]{70}){60}c}} {
        show "forgetful $pattern" {regexp -inline -indices $pattern ${text}a[string repeat b 14]c}
    }
}

# Kept scripts (256, of 2,048 bytes), spare frames (32), calls of over 6 words, runs of 500 instructions,
# recent constants (16), groups of names (256), recent namespaces (8) and kept method chains (512).
proc caches {} {
    foreach padding [around 1 2030] {
        set sum 0
        several 900 {eval "incr sum [below 300];[string repeat { } $padding]"}
        show "scripts $padding" {set sum}
    }
    proc descend {n args} {
        if {$n} {set mine [descend [expr {$n - 1}] {*}$args]}
        list [info exists mine] [llength $args] [string length [lappend mine $n]]
    }
    foreach n [around 4 32] {
        interp alias {} relay {} descend $n {*}[lrepeat [expr {$n % 8}] x]
        show "frames $n" {list [relay] [relay y]}
    }
    foreach count [around 16 500] {
        set body [join [several $count {format {append out %s} [pick [below 20] [below 20].0 w[below 20]]}] \n]
        show "body $count" {apply [list {} $body]}
    }
    set seen {}
    several 1500 {
        set space ::space[below 12]
        set name c[below 300]
        switch [below 8] {
            0 - 1 - 2 {namespace eval $space [list proc $name {} [list return [below 99]]]}
            3 {catch {rename ${space}::$name ::$name}}
            4 {if {![below 20]} {catch {namespace delete $space}}}
        }
        catch {namespace eval $space $name} result
        lappend seen $result
    }
    show "commands" {set seen}
    oo::class create Wide {method unknown {name} {return ?$name}}
    Wide create wide
    show "methods" {
        several 1500 {
            if {![below 200]} {oo::define Wide method m[below 9] {} [list return [below 99]]}
            wide m[pick [below 9] [below 700]]
        }
    }
}

# An inlined built-in that is redefined while code that uses it is running.
proc inlining {} {
    foreach name {llength incr lindex lappend append list} {
        interp create child
        show "redefined $name" {
            child eval [list apply {{name turn} {
                set out {}
                foreach i {0 1 2 3} {
                    if {$i == $turn} {proc $name args {return 7}}
                    set out "$out[llength {a b}][incr i][lindex {x y} 1][lappend l $i][append s $i][list $i]"
                }
                set out
            }} $name [below 4]]
        }
        interp delete child
    }
}

# Buffers of channels (4,096), steps of compression (16 KiB) and of encodings (32 KiB), and bulk transfers (64 KiB).
proc streams {} {
    set block [text 1009 a b \u00e9 \u4e2d \n \r\n " "]
    foreach size [around 4096 16384 32768 65536] {
        set text [string range [string repeat $block 66] 1 $size]
        set encoding [pick utf-8 unicode euc-jp iso8859-1]
        set bytes [encoding convertto $encoding [string map {\u00e9 e} $text]]
        show "encoded $size" {list [string length $bytes] [encoding convertfrom $encoding $bytes]}
        show "compressed $size" {expr {[zlib gunzip [zlib gzip $bytes]] eq $bytes}}
        set file [file tempfile]
        fconfigure $file -encoding utf-8 -translation [pick {auto lf} {auto crlf} {lf lf} {lf crlf} {crlf lf}]
        puts -nonewline $file [string range $text 0 9]
        puts -nonewline $file $text
        seek $file 0
        show "read $size" {list [gets $file] [read $file [expr {$size / 2}]] [gets $file] [read $file] [tell $file]}
        close $file
    }
}

foreach area {strings numbers sorting collections patterns caches inlining streams} {
    $area
}
