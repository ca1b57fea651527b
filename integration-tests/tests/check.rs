//! Finding problems without running anything.

use integration_tests::project;
use tclave::{Outline, check};
use tempfile::tempdir;

use crate::fixture::plugin;

#[test]
fn one_run_reports_every_problem() {
    let folder = tempdir().unwrap();
    plugin(
        &folder,
        "a",
        "hooks = { e = 'cuont' }\nuses = { bb = '1', c = '2' }\ncolour = 1",
        "exit 1",
    );
    plugin(
        &folder,
        "b",
        "",
        "proc f {} {\n  if {1 +} { puts \"x }\n}\nproc g {} {",
    );
    std::fs::write(
        plugin(&folder, "c", "uses = { c = '1' }", "").join("more.tcl"),
        "set x [list",
    )
    .unwrap();
    let prefix = format!("{}/", integration_tests::slashed(&folder));
    let lines = |path| -> Vec<String> {
        check(path)
            .iter()
            .map(|it| {
                it.to_string()
                    .replace(&prefix, "")
                    .lines()
                    .take(1)
                    .collect()
            })
            .collect()
    };
    assert_eq!(
        lines(folder.path().to_owned()),
        [
            "c/plugin.toml:4:10: circular dependency: c -> c",
            "c/more.tcl:1:7: missing close-bracket",
            r#"a/plugin.toml:6:1: unknown key "colour"; the keys are name, version, description, authors, license, homepage, main, encoding, native, exports, hooks, needs, uses, concurrent, shared, config, limits"#,
            r#"a/plugin.toml:5:10: "a" uses "bb", which is not in a folder beside it; did you mean "b"?"#,
            r#"a/plugin.toml:5:20: "a" uses "c" ^2, but its version is 1.0.0"#,
            r#"a/plugin.toml:4:11: hook "cuont" is never defined; did you mean "count"?"#,
            "b/main.tcl:4:7: missing operand at _@_",
            "b/main.tcl:4:19: missing \"",
            "b/main.tcl:6:11: missing close-brace",
        ]
    );
    assert_eq!(lines(folder.path().join("a")).len(), 4);
}

#[test]
fn faults_are_found_in_every_kind_of_literal_body() {
    for script in [
        "foreach x $l {@}",
        "while 1 {@}",
        "for {} 1 {} {@}",
        "if 0 then {} elseif 1 {} else {@}",
        "try {} on error {} {} finally {@}",
        "switch -glob -- $x { a - b {@} }",
        "namespace eval n { proc p {} { set x [catch {@}] } }",
        "oo::class create C { method m {} {@} }",
        "apply {{} {@}}",
        "dict for {k v} $d {@}",
    ] {
        let column = script.find('@').unwrap() as u32 + 1;
        let faults = Outline::of(&script.replace('@', "[x")).unwrap().faults;
        assert_eq!(
            faults
                .iter()
                .map(|it| (it.line, it.column))
                .collect::<Vec<_>>(),
            [(1, column)],
            "{script}"
        );
    }
    assert_eq!(
        Outline::of("set data {[x \"}; regexp {[} $x")
            .unwrap()
            .faults,
        []
    );
}

#[test]
fn the_examples_have_no_problems() {
    for folder in [
        "hello",
        "inspect/plugins",
        "reload/plugins",
        "shop",
        "server/plugins",
        "../plugins/slug",
    ] {
        assert_eq!(check(project("examples").join(folder)), [], "{folder}");
    }
}
