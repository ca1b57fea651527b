//! No script in a limited sandbox can crash, hang or exhaust its host.

mod interruption;
mod memory;
mod nesting;
mod plugins;

use std::time::{Duration, Instant};

use integration_tests::{files_in, printed, project, tclave};
use tclave::{ErrorKind, Interp, Tcl};

/// Does some work on a thread with the stack that Rust gives one by default.
fn on_small_stack(work: impl FnOnce() + Send) {
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(2 << 20)
            .spawn_scoped(scope, work)
            .unwrap();
    });
}

/// Does some work in a sandbox with this much memory, all of which deleting it must refund.
#[track_caller]
fn in_sandbox<T>(memory: usize, label: &str, work: impl FnOnce(&Interp) -> T) -> T {
    let tcl = Tcl::new();
    let outer = tcl.create_child("outer", true).unwrap();
    let before = outer.memory_used();
    let sandbox = outer.create_child("box", true).unwrap();
    sandbox.set_memory_limit(Some(memory)).unwrap();
    let result = work(&sandbox);
    sandbox.delete();
    drop(sandbox);
    assert_eq!(
        outer.memory_used().saturating_sub(before),
        0,
        "bytes kept after {label}"
    );
    result
}

fn run_every_runaway_script(memory: usize, time: Duration) {
    on_small_stack(|| {
        for file in files_in("integration-tests/runaway", "tcl") {
            let name = file.display().to_string();
            let script = std::fs::read_to_string(&file).unwrap();
            let kind = in_sandbox(memory, &name, |sandbox| {
                sandbox.set_deadline(Some(Instant::now() + time));
                sandbox.eval(script).err().map(|error| error.kind())
            });
            assert!(
                !matches!(kind, Some(ErrorKind::Syntax | ErrorKind::Panic)),
                "{name}: {kind:?}"
            );
        }
    });
}

#[test]
fn runaway_scripts_end_and_are_refunded() {
    run_every_runaway_script(4 << 20, Duration::from_millis(30));
}

#[test]
#[ignore = "slow"]
fn runaway_scripts_end_and_are_refunded_with_more_room() {
    run_every_runaway_script(32 << 20, Duration::from_secs(1));
}

#[test]
fn every_safe_command_survives_generated_arguments() {
    let script = project("integration-tests/sandbox/arguments.tcl");
    let report = printed(tclave(), [script.to_str().unwrap(), "5", "1", "2000"]);
    let count: usize = report.split(' ').next().unwrap().parse().unwrap();
    assert!(count > 500, "{report}");
}

#[test]
fn programs_that_delete_what_is_in_use_do_no_harm() {
    let script = project("integration-tests/sandbox/meddling.tcl");
    assert_eq!(
        printed(tclave(), [script.to_str().unwrap(), "60", "1"]),
        "60 programs\n"
    );
}
