# Prints what rows of single-character repeats match: SHELL linear.tcl ?SEED? ?COUNT?
#
# About half leave a repeat no choice, and are matched in one scan. Subjects cross that scan's length (2,048) and
# have characters beyond ASCII, and one pattern crosses its number of nodes (128).

source [file dirname [info script]]/../random.tcl
source [file dirname [info script]]/../samples.tcl
lassign [concat $argv [lrange {1 3000} [llength $argv] end]] state count
fconfigure stdout -encoding utf-8

proc row {depth} {
    join [several [pick 1 2 2 3 4] {
        switch [below 14] {
            0 {pick ^ $ {\A} {\Z}}
            1 - 2 - 3 {expr {$depth > 0 ? "([row [expr {$depth - 1}]])" : "()"}}
            default {
                string cat [pick a b A , = { } . {\d} {\w} {\s} {[^,]} {[^ ]} {[a-b]} \u00e9] \
                    [pick {} {} {} + + * ? {{2}} {{1,3}} {{0,2}} +?]
            }
        }
    }] {}
}

for {set case 0} {$case < $count} {incr case} {
    set pattern [row 2]
    set subject [text [pick 0 3 8 20] a a b A 1 , = { } {*}[pick {} {} {\n} \u00e9]]
    set options [pick {} {} {} -nocase -line {-start 1} -all]
    show "$options $pattern" {regexp -inline -indices {*}$options -- $pattern $subject}
}

foreach size [around 2047 2048 2049] {
    set subject ,[string repeat a $size],1
    foreach pattern {(a+),(1) (a+)$ {([^,]+)(,?)} ,(a*) {(\w+),(\d)$}} {
        show "$size $pattern" {regexp -inline -indices -- $pattern $subject}
    }
}
foreach size [around 31 32 42 64] {
    show "$size groups" {regexp -inline -indices [string repeat (a+), $size] [string repeat aa, 70]}
}
