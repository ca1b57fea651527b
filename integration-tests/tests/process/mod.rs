//! Living in someone else's process: forks, signals, the environment, and being idle.

#[cfg(unix)]
mod unix;

use std::time::Duration;
use std::{env, thread};

use integration_tests::{printed, program};
use tclave::{ErrorKind, Limit, Tcl};

use crate::fixture::{patient, plugin};

/// Whether the running test has a process to itself. If not, it has been run in one, and has passed.
fn is_alone() -> bool {
    const MARK: &str = "TCLAVE_TEST_IS_ALONE";
    if env::var_os(MARK).is_some() {
        return true;
    }
    let mut command = program(env::current_exe().unwrap());
    command.env(MARK, "1");
    let report = printed(command, ["--exact", thread::current().name().unwrap()]);
    assert!(report.contains("1 passed"), "{report}");
    false
}

fn is_cancelled(tcl: &Tcl, script: &str) -> bool {
    let canceller = tcl.canceller();
    thread::spawn(move || {
        thread::sleep(Duration::from_millis(20));
        canceller.cancel();
    });
    tcl.eval(script)
        .is_err_and(|error| error.kind() == ErrorKind::Cancelled)
}

#[test]
fn every_kind_of_wait_ends_when_it_is_cancelled() {
    for wait in [
        "vwait forever",
        "after 1000000",
        "gets [lindex [chan pipe] 0]",
    ] {
        assert!(is_cancelled(&Tcl::new(), wait), "{wait}");
    }
}

#[test]
fn plugins_that_take_all_the_stacks_leave_each_neighbour_its_share() {
    if !is_alone() {
        return;
    }
    let host = tclave::Host::new();
    let folder = tempfile::tempdir().unwrap();
    let options = patient().memory(1 << 30).disable_after(1);
    let load = |name: &str| {
        host.load_with(plugin(&folder, name, "", ""), &options)
            .unwrap()
    };
    let hoard = |name: &str| {
        let script = "set n 0; while 1 { coroutine c$n yield; incr n }";
        let error = host.call::<()>(name, "run", (script,)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit(Limit::Stack));
        host.call::<usize>(name, "run", ("set n",)).unwrap()
    };
    ["a", "b", "c", "d"]
        .into_iter()
        .for_each(|name| drop(load(name)));
    assert_eq!(
        ["a", "b", "c", "d"].map(hoard),
        [10_000, 2_000, 2_000, 2_000]
    );
    load("late");
    assert_eq!(hoard("late"), 1_600);
    let task = host.call_async::<u8>("a", "run", ("after 1; count",));
    assert_eq!(tclave::doctest::block_on(task), Ok(1));
}
