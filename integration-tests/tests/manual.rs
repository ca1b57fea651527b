//! The manual's Tcl sessions run as written.

use std::process::Command;

use integration_tests::{files_in, printed, project};
use tclave::Tcl;

/// Runs a block in which `% ` starts a command, two spaces continue it, and other lines are its result.
fn replay(tcl: &Tcl, page: &str, session: &str) {
    for exchange in format!("\n{session}").split("\n% ").skip(1) {
        let mut lines = exchange.lines().peekable();
        let mut command = lines.next().unwrap_or_default().to_owned();
        while let Some(more) = lines.next_if(|line| line.starts_with("  ")) {
            command = format!("{command}\n{more}");
        }
        let result = tcl.eval(&command).map_or_else(
            |error| format!("error: {error}"),
            |result| result.to_string(),
        );
        assert_eq!(
            result,
            lines.collect::<Vec<_>>().join("\n"),
            "{page}: {command}"
        );
    }
}

#[test]
fn each_session_gives_the_results_that_it_shows() {
    let mut sessions = 0;
    for page in files_in("docs", "md")
        .into_iter()
        .chain([project("README.md")])
    {
        let text = std::fs::read_to_string(&page).unwrap();
        let tcl = Tcl::new();
        for block in text
            .split("```tcl\n")
            .skip(1)
            .filter(|block| block.starts_with("% "))
        {
            replay(
                &tcl,
                &page.display().to_string(),
                block.split("```").next().unwrap(),
            );
            sessions += 1;
        }
    }
    assert!(sessions > 0);
}

#[test]
fn the_readmes_embedding_is_the_example_that_is_built_and_run() {
    let [readme, example] = ["README.md", "examples/hello/main.rs"]
        .map(|file| std::fs::read_to_string(project(file)).unwrap());
    let shown = readme
        .split("```rust\n")
        .nth(1)
        .and_then(|rest| rest.split("```").next())
        .unwrap();
    assert!(
        shown.contains("fn main") && example.ends_with(shown),
        "{shown}"
    );
}

#[test]
fn the_readmes_first_command_builds_only_what_it_uses() {
    let readme = std::fs::read_to_string(project("README.md")).unwrap();
    let command = readme.lines().find(|it| it.starts_with("cargo ")).unwrap();
    let mut words = command.split(' ').skip_while(|&word| word != "-p");
    let package = words.nth(1).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(project(""));
    let crates = printed(cargo, ["tree", "--offline", "--prefix=none", "-p", package]);
    let builds = |name: &str| crates.lines().any(|it| it.split(' ').next() == Some(name));
    assert!(builds("tclave-core"), "{crates}");
    for unused in ["axum", "clap", "rustyline", "serde_derive", "tokio"] {
        assert!(!builds(unused), "{unused} is in:\n{crates}");
    }
}
