//! The debugger's Tcl needs nothing but documented commands, and its own input and output.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use integration_tests::{files_in, project};
use tclave::{Outline, Tcl};

use super::output_of;

const FOLDER: &str = "host/src/debugger";

/// All that Rust gives to the debugger's interpreters.
const INPUT_AND_OUTPUT: &[&str] = &[
    // Messages between the two halves, and starting the program at the other end.
    "::link::attach",
    "::link::check",
    "::link::claim",
    "::link::close",
    "::link::launch",
    "::link::poll",
    "::link::receive",
    "::link::release",
    "::link::send",
    // Scripts' text, from a file and from a recording.
    "::link::read",
    "::link::recorded",
    // A recording as it is read.
    "::replay::alarm",
    "::replay::position",
    "::replay::unmute",
    // The user.
    "::client::write",
    "::terminal::print",
    "::terminal::read",
];

fn sources(folders: &[&str], extension: &str) -> Vec<(PathBuf, String)> {
    let files = folders
        .iter()
        .flat_map(|it| files_in(&format!("{FOLDER}/{it}"), extension));
    files
        .map(|file| (file.clone(), fs::read_to_string(file).unwrap()))
        .collect()
}

fn scripts() -> Vec<(PathBuf, String)> {
    sources(&["tcl", "tcl/agent", "tcl/console", "tcl/dap"], "tcl")
}

#[test]
fn rust_gives_the_debugger_only_input_and_output() {
    let mut defined = BTreeSet::new();
    for (_, text) in sources(&["", "session"], "rs") {
        for call in text.split("define(").chain(text.split("create_command(")) {
            let name = call.split('"').nth(1).filter(|name| name.starts_with("::"));
            let is_argument = call
                .split('"')
                .next()
                .is_some_and(|lead| lead.trim().len() < 12);
            defined.extend(name.filter(|_| is_argument).map(str::to_owned));
        }
    }
    assert_eq!(
        defined,
        INPUT_AND_OUTPUT.iter().map(|&it| it.into()).collect()
    );
}

#[test]
fn every_command_that_it_calls_is_its_own_or_is_in_any_interpreter() {
    let outlines: Vec<_> = scripts()
        .into_iter()
        .map(|(file, text)| (file, Outline::of(&text).unwrap()))
        .collect();
    let own = outlines.iter().flat_map(|(_, outline)| &outline.commands);
    let known: Vec<&str> = own
        .map(String::as_str)
        .chain(INPUT_AND_OUTPUT.iter().copied())
        .collect();
    let plain = Tcl::new();
    let mut calls = 0;
    for (file, outline) in &outlines {
        for call in &outline.calls {
            let suffix = format!("::{}", call.name.trim_start_matches("::"));
            let is_known = known.iter().any(|name| name.ends_with(&suffix))
                || plain
                    .eval(format!("auto_load {suffix}; namespace origin {suffix}"))
                    .is_ok();
            assert!(is_known, "{} calls {}", file.display(), call.name);
            calls += 1;
        }
    }
    assert!(calls > 1000, "only {calls} calls were found");
}

#[test]
fn every_subcommand_of_interp_that_it_adds_to_tcls_is_in_the_manual() {
    let manual = fs::read_to_string(project("docs/watching.md")).unwrap();
    let standard = ["cancel", "children", "exists", "issafe"];
    let mut used = BTreeSet::new();
    for (_, text) in scripts() {
        for start in ["[interp ", "  interp ", "{ interp ", "{interp "] {
            let words = text
                .split(start)
                .skip(1)
                .filter_map(|rest| rest.split_once(' '));
            let commands =
                words.filter(|(_, rest)| rest.starts_with("main") || rest.starts_with("$path"));
            used.extend(commands.map(|(word, _)| word.to_owned()));
        }
    }
    assert!(used.contains("trace") && used.contains("peek"), "{used:?}");
    for word in used.iter().filter(|it| !standard.contains(&it.as_str())) {
        assert!(
            manual.contains(&format!("`interp {word} PATH")),
            "interp {word}"
        );
    }
}

#[test]
fn the_agent_runs_as_an_ordinary_script() {
    let agent = project(&format!("{FOLDER}/tcl/agent"));
    assert_eq!(
        output_of(&["plain-agent.tcl", agent.to_str().unwrap()], ""),
        "stopped at main.tcl:14 in ::pay for hits 1\n\
         amount is 7\n\
         stopped at main.tcl:18 in ::pay for reason step\n\
         paid\n"
    );
}
