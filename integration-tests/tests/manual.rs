//! The manual's Tcl sessions run as written.

use integration_tests::{files_in, project};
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
