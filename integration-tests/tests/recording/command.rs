//! `plugin load -record` and `tclave replay`.

use std::path::Path;

use integration_tests::{printed, tclave};
use tempfile::TempDir;

use crate::fixture::plugin;

const APPLICATION: &str = r#"
plugin service shout {apply {{plugin text} { string toupper $text }}}
plugin load p -record p.rec -recordlimit 1MiB -time 600s
plugin call p run {puts hello; shout "a\x1bb"}
catch { plugin call p run {error oops} }
"#;

fn tclave_in(folder: &Path) -> std::process::Command {
    let mut command = tclave();
    command.current_dir(folder);
    command
}

fn recorded() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    plugin(&folder, "p", "needs = ['shout']", "");
    std::fs::write(folder.path().join("app.tcl"), APPLICATION).unwrap();
    printed(tclave_in(folder.path()), ["app.tcl"]);
    folder
}

fn complaint(folder: &Path, args: &[&str]) -> String {
    let output = tclave_in(folder).args(args).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn it_prints_each_call_and_its_result_as_harmless_text() {
    let folder = recorded();
    std::fs::remove_dir_all(folder.path().join("p")).unwrap();
    let output = printed(tclave_in(folder.path()), ["replay", "p.rec"]);
    let expected = r#"#1 load
   =>
#2 call run {puts hello; shout "a\x1bb"}
   log: hello
   | shout a\u{1b}b => A\u{1b}B
   => A\u{1b}B
#3 call run {error oops}
   => error: oops
          while executing
"#;
    assert!(output.starts_with(expected), "{output}");
    assert!(
        output
            .lines()
            .last()
            .unwrap()
            .starts_with("replayed 7 statements: ")
    );
}

#[test]
fn it_fails_where_edited_sources_diverge() {
    let folder = recorded();
    plugin(&folder, "p", "", "\nshout early");
    let complaint = complaint(folder.path(), &["replay", "--sources", "p", "p.rec"]);
    let expected = "main.tcl:4: the replay diverges: the plugin calls \"shout early\"";
    assert!(complaint.contains(expected), "{complaint}");
}

#[test]
fn it_says_why_a_file_cannot_be_replayed() {
    let folder = recorded();
    for (file, reason) in [
        ("app.tcl", "it is not a recording"),
        ("none", "no such file or directory"),
    ] {
        let expected = format!("couldn't read \"{file}\": {reason}\n");
        assert_eq!(complaint(folder.path(), &["replay", file]), expected);
    }
}
