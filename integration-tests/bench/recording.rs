//! What recording costs a plugin, and how fast a replay is.
//!
//! `cargo bench -p integration-tests --bench recording [-- WORKLOAD plain|recorded|replayed]`
//!
//! With arguments it runs one workload once, so that a tool can count its instructions.

use std::path::Path;
use std::time::{Duration, Instant};

use integration_tests::{files_in, project};
use tclave::{Host, LoadOptions, Package, Recording, Replay, ReplayEnd, ReplayOptions, Tcl};

const MANIFEST: &str = "name = 'work'\nversion = '1'\nexports = ['ask']\nneeds = ['double']";

/// Ten million statements, of the cheapest kinds.
const LOOP: &str = "proc main {} { for {set i 0} {$i < 5000000} {incr i} { incr sum $i } }; main";

/// The worst case: calls that do no work, each of which is written to the file.
const CALLS: &str = "proc ask {n} { double $n }";
const CALL_COUNT: u32 = 100_000;

const ROUNDS: usize = 5;

fn script_of(workload: &str) -> String {
    match workload {
        "loop" => LOOP.into(),
        "calls" => CALLS.into(),
        _ => {
            let file = project("integration-tests/bench/plugins").join(format!("{workload}.tcl"));
            std::fs::read_to_string(file).expect("it is a workload")
        }
    }
}

fn run(workload: &str, recording: Option<&Path>) -> Duration {
    let script = script_of(workload);
    let package = Package::from_files([("plugin.toml", MANIFEST), ("main.tcl", &script)]);
    let options = LoadOptions::new().time(Duration::from_secs(600));
    let options = recording.into_iter().fold(options, LoadOptions::record);
    let host = Host::new();
    host.set_log(|_, _| ());
    host.service("double", |number: u32| number * 2);
    let start = Instant::now();
    host.instantiate(&package.expect("it is a package"), "work", &options)
        .expect("it runs");
    if workload == "calls" {
        for number in 0..CALL_COUNT {
            assert_eq!(host.call("work", "ask", (number,)), Ok(number * 2));
        }
    }
    host.unload("work").expect("it is loaded");
    start.elapsed()
}

/// The time of a replay, and its number of statements.
fn replay(file: &Path) -> (Duration, u64) {
    let recording = Recording::open(file).expect("it has been recorded");
    let options = ReplayOptions::new().time(Duration::from_secs(600));
    let tcl = Tcl::new();
    let start = Instant::now();
    let replay = Replay::new(&recording, &tcl, &options).expect("it has a sandbox");
    assert_eq!(replay.run(|_| ()), Ok(ReplayEnd::Complete));
    (start.elapsed(), replay.position())
}

/// Prints a workload's row. The three ways take turns, so that a busy moment falls on each alike.
fn compare(workload: &str, file: &Path) {
    let mut best = [Duration::MAX; 3];
    let mut statements = 0;
    for _ in 0..ROUNDS {
        best[0] = best[0].min(run(workload, None));
        best[1] = best[1].min(run(workload, Some(file)));
        let replayed = replay(file);
        best[2] = best[2].min(replayed.0);
        statements = replayed.1;
    }
    let [plain, recorded, replayed] = best.map(|time| time.as_secs_f64() * 1e3);
    let ratio = recorded / plain;
    let bytes = file.metadata().map_or(0, |status| status.len());
    println!(
        "| {workload} | {plain:.0} ms | {ratio:.2} | {replayed:.0} ms | {statements} | {bytes} |"
    );
}

fn main() {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let file = folder.path().join("work.rec");
    let words: Vec<String> = std::env::args()
        .skip(1)
        .filter(|it| it != "--bench")
        .collect();
    if let [workload, way] = &words[..] {
        run(workload, (way != "plain").then_some(&file));
        if way == "replayed" {
            replay(&file);
        }
        return;
    }
    println!("| Workload | Plain | Recorded / plain | Replayed | Statements | Bytes |");
    println!("|---|--:|--:|--:|--:|--:|");
    for path in files_in("integration-tests/bench/plugins", "tcl") {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        compare(&name, &file);
    }
    compare("loop", &file);
    compare("calls", &file);
}
