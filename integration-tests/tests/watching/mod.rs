//! Watching another interpreter from Rust, and the tools that are built on that.
//!
//! `tcl/additions/watching.tcl` has the checks of the Tcl commands.

mod agent;
mod api;
mod attaching;
mod backwards;
mod tools;

use std::io::Write;
use std::process::Stdio;

use integration_tests::{project, slashed, tclave, text};

/// What `tclave` prints when it is given these lines, in the folder of the debugger's programs.
fn output_of(args: &[&str], input: &str) -> String {
    let folder = project("integration-tests/debugger")
        .canonicalize()
        .unwrap();
    let folder = slashed(folder);
    let mut command = tclave();
    command.args(args).current_dir(&folder);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = text(child.wait_with_output().unwrap().stdout);
    output.replace(&format!("{folder}/"), "")
}
