//! The checks that are written in Tcl, and the comparisons with tclsh.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use integration_tests::{files_in, printed, project, tclave};

fn run_checks(shell: impl Fn() -> Command, folder: &str) {
    for file in files_in(folder, "tcl") {
        let report = printed(shell(), [project("integration-tests/tcl/run.tcl"), file]);
        assert!(report.ends_with(" passed, 0 failed\n"), "{report}");
    }
}

fn tclsh() -> Command {
    let mut command = Command::new("tclsh");
    command.env("LC_ALL", "C.UTF-8");
    command
}

#[track_caller]
fn assert_same_as_tclsh(script: &Path, args: &[&str]) {
    let words = || {
        [script.as_os_str()]
            .into_iter()
            .chain(args.iter().map(OsStr::new))
    };
    let ours = printed(tclave(), words());
    let theirs = printed(tclsh(), words());
    assert!(!theirs.is_empty(), "{} prints nothing", script.display());
    for (number, (ours, theirs)) in ours.lines().zip(theirs.lines()).enumerate() {
        assert_eq!(
            ours,
            theirs,
            "line {} of the output of {} {args:?}",
            number + 1,
            script.display()
        );
    }
    assert_eq!(
        ours.len(),
        theirs.len(),
        "the length of the output of {}",
        script.display()
    );
}

#[test]
fn standard_commands_behave_as_checked() {
    run_checks(tclave, "integration-tests/tcl/standard");
}

#[test]
fn added_commands_behave_as_checked() {
    run_checks(tclave, "integration-tests/tcl/additions");
}

#[test]
fn what_runs_in_random_trees_is_what_interp_resolve_said() {
    let calls = printed(
        tclave(),
        [
            project("integration-tests/tcl/generated/look-ups.tcl").as_os_str(),
            "7".as_ref(),
            "25".as_ref(),
        ],
    );
    assert!(
        calls
            .lines()
            .filter(|line| line.contains("argument"))
            .count()
            > 500,
        "too few calls reach a procedure"
    );
}

#[test]
#[ignore = "needs tclsh"]
fn tclsh_agrees_with_the_standard_checks() {
    run_checks(tclsh, "integration-tests/tcl/standard");
}

#[test]
#[ignore = "needs tclsh"]
fn tclsh_agrees_on_generated_programs() {
    for generator in files_in("integration-tests/tcl/generated", "tcl") {
        assert_same_as_tclsh(&generator, &[]);
    }
}

#[test]
#[ignore = "needs tclsh and tcllib"]
fn tclsh_agrees_on_whole_programs() {
    for program in files_in("integration-tests/tcl/compared", "tcl") {
        assert_same_as_tclsh(&program, &[]);
    }
}

#[test]
#[ignore = "needs tclsh and tcllib"]
fn tclsh_agrees_on_the_benchmark_programs() {
    for program in files_in("integration-tests/bench/programs", "tcl") {
        assert_same_as_tclsh(&program, &[]);
    }
}
