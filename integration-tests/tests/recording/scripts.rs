//! Seeded scripts for a plugin. Each passes what it learns to `see`, which keeps a checksum.
//! If `reports` is set it also tells the application, so that a difference is found where it arises.

use fastrand::Rng;

pub const PRELUDE: &str = r#"
set seen 0
set spins 0
proc see {args} {
    set ::seen [zlib crc32 [encoding convertto utf-8 $args] $::seen]
    if {$::reports} { echo $args }
    return
}
proc state {} { list $::seen $::spins [llength [after info]] [info exists ::hoard] }
proc bgerror {message} { see bgerror $message }
proc drip {} { while 1 { see [yield [expr {rand()}]] [clock microseconds] } }
proc spin {} { while 1 { incr ::spins } }
"#;

/// Scripts that end by themselves.
const LEAVES: &[&str] = &[
    "see [clock microseconds] [clock clicks]",
    "see [clock format [clock seconds]] [clock scan 10:30]",
    "see [clock format [clock seconds] -timezone :Europe/Berlin -format %H%Z]",
    "see [expr {rand()}]",
    "see [time {incr ::spins} 3] [info cmdcount]",
    "see [echo 007] [echo [list a [expr {rand()}] {}]]",
    "see [ticket] [tclave::config greeting]",
    "see [fail]",
    "see [echo]",
    "see [fetch [incr ::spins]]",
    "see [lib::run {expr {rand()}}]",
    "see [lib::run {after 1; error [clock microseconds]}]",
    "see [again {see inner [clock microseconds]; state}]",
    "set h [tally]; see $h [$h add 2] [$h add 3]; $h release; see [info commands $h]",
    "lappend ::handles [tally]; see [[lindex $::handles 0] add 1]",
    "listen [list see called [clock microseconds]]",
    "puts \"$::seen [clock microseconds]\"",
    "after 1; see [clock microseconds]",
    "update",
    "update idletasks",
    "after cancel [lindex [after info] 0]",
    "set v ::v[incr ::waits]; after 1 [list set $v [clock clicks]]; vwait $v; see [set $v]",
    "set c c[incr ::coroutines]; see [coroutine $c drip] [$c 1]; after 0 [list $c 2]",
    "set f [open /data/log a]; puts $f [clock microseconds]; close $f; see [file size /data/log]",
    "set f [open /data/given]; see $f [gets $f] [seek $f 2] [read $f]; close $f",
    "see [glob -nocomplain /data/*] [file mtime /data/given] [file exists /data/none]",
    "set f [file tempfile name]; see $name; puts $f [string repeat x 9000]; close $f",
    "set f [open /data/given]; fileevent $f readable [list apply {f {see [gets $f]; close $f}} $f]",
    "source /data/script.tcl",
    "package require none",
    "set c [chan create read {apply {{method args} {
         dict get {initialize {initialize finalize watch read} read data watch {} finalize {}} $method
     }}}]; see $c [read $c 6]; close $c",
    "error [clock microseconds]",
    "set i [interp create]; $i eval {set l [lrepeat 50 a]}; see [interp limit $i memory -used]
     see [$i eval {expr {rand()}}]; interp delete $i",
    "set i [interp create]; interp limit $i commands -value 40
     see [catch {$i eval {while 1 {incr n; set m [incr n]}}} e] $e
     interp limit $i commands -value {}; see [$i eval {set n}]; interp delete $i",
    "set i [interp create]; interp limit $i commands -value 20 -command [list apply {i {
         see raised; if {[incr ::raises] % 3} {
             interp limit $i commands -value [expr {[interp limit $i commands -value] + 20}] } }} $i]
     see [catch {$i eval {while 1 {incr n}}} e] $e
     interp limit $i commands -value {}; see [$i eval {set n}]; interp delete $i",
    "set i [interp create]; $i eval {set n 0}; set t [expr {[clock milliseconds] + 2}]
     interp limit $i time -seconds [expr {$t / 1000}] -milliseconds [expr {$t % 1000}]
     see [catch {$i eval {while {[incr n]} {}}} e] $e
     interp limit $i time -seconds {} -milliseconds {}; see [$i eval {set n}]; interp delete $i",
    "set i [interp create]; interp limit $i memory -value 60000
     see [catch {$i eval {while 1 {lappend l [string repeat x 900][incr n]; set a($n) $n}}} e] $e
     interp limit $i memory -value {}; see [$i eval {list $n [llength $l] [array size a]}]
     interp delete $i",
    "set i [interp create]; $i alias stop interp cancel $i
     see [catch {$i eval {set n 0; while 1 {if {[incr n] == 5} stop}}} e] $e [$i eval {set n}]
     interp delete $i",
];

/// Scripts that only a limit or a cancellation ends.
const RUNAWAYS: &[&str] = &[
    "spin",
    "while 1 { see [expr {rand()}] [incr ::spins] }",
    "try spin finally { see cleanup $::spins }",
    "try spin finally spin",
    "vwait ::never",
    "after 1000000",
    "set ::hoard x; while 1 { append ::hoard $::hoard; incr ::spins }",
    "set ::hoard {}; while 1 { dict set ::hoard [incr ::spins] [string repeat y 3000] }",
    "see [string length [string repeat z 100000000]]",
    "proc deep {} { incr ::spins; deep }; interp recursionlimit {} 60; deep",
    "coroutine c[incr ::coroutines] spin",
    "lib::run {while 1 {}}",
];

/// Ways to run the script that takes the place of `@`.
const WRAPPERS: &[&str] = &[
    "see [catch {@} result options] $result [dict get $options -code]",
    "catch {@}",
    "try {@} on error {e options} { see $e [dict get $options -errorcode] } finally { see done }",
    "after 0 {@}",
    "after 2 {@}",
    "after idle {@}",
    "foreach round {1 2} { catch {@} }",
    "if {rand() < 0.5} {@}",
    "apply {{} {@}}",
    "coroutine c[incr ::coroutines] apply {{} { after 0 [info coroutine]; yield; @ }}",
    "lsort -command {apply {{a b} { catch {@}; return 0 }}} {1 2}",
];

fn pick(rng: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[rng.usize(..choices.len())]
}

/// A few statements, nested at most `depth` deep.
pub fn script(rng: &mut Rng, depth: u32, may_run_away: bool) -> String {
    let statements = (0..rng.usize(1..4)).map(|_| match rng.u32(..24) {
        0..10 if depth > 0 => {
            pick(rng, WRAPPERS).replace('@', &script(rng, depth - 1, may_run_away))
        }
        10 if may_run_away => pick(rng, RUNAWAYS).into(),
        _ => pick(rng, LEAVES).into(),
    });
    statements.collect::<Vec<_>>().join("\n")
}
