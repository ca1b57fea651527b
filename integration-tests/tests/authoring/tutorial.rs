//! The manual's page for a new author works as written.

use integration_tests::project;
use tclave::Value;

use super::Workspace;

/// Runs each `$ tclave` line, and compares what it prints with the lines that follow.
fn replay(workspace: &Workspace, session: &str) -> usize {
    let exchanges: Vec<_> = session.split("$ tclave ").skip(1).collect();
    for exchange in &exchanges {
        let (line, expected) = exchange.split_once('\n').unwrap();
        let mut args: Vec<String> = tclave::from_value(&Value::from(line)).unwrap();
        // The page keeps the default limit, which a busy machine could reach.
        if matches!(&*args[0], "call" | "test") {
            args.insert(1, "--time=600s".into());
        }
        let status = i32::from(expected.contains("FAILED"));
        assert_eq!(
            workspace.run_with(args),
            (status, expected.into()),
            "{line}"
        );
    }
    exchanges.len()
}

#[test]
fn the_first_plugin_is_made_tested_and_packed_as_the_page_shows() {
    let page = std::fs::read_to_string(project("docs/first-plugin.md")).unwrap();
    let workspace = Workspace::with(&[]);
    let mut commands = 0;
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("console", session) => commands += replay(&workspace, session),
            (_, file) => {
                let (title, _) = file.split_once('\n').unwrap();
                workspace.write(title.strip_prefix("# ").unwrap(), file);
            }
        }
    }
    assert_eq!(commands, page.matches("\n$ ").count());
    assert!(workspace.path("shipping-1.0.0.zip").exists());
}
