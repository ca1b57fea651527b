//! What `check` makes of the files that a plugin sources.

use super::Workspace;

/// The problems of a plugin with this main script, whose export is defined in `lib/work.tcl`.
fn problems(main: &str, more: &[(&str, &str)]) -> Vec<String> {
    let workspace = Workspace::with(more);
    workspace.write(
        "plugin.toml",
        "name = 'p'\nversion = '1.0'\nexports = ['work']",
    );
    workspace.write("main.tcl", main);
    workspace.write("lib/work.tcl", "proc work {} {}");
    let problems = tclave::check(workspace.path(""));
    problems.into_iter().map(|it| it.message).collect()
}

#[test]
fn an_export_in_a_file_that_is_never_sourced_is_found() {
    for main in [
        "",
        "# source lib/work.tcl",
        "source other.tcl",
        "source [file join $somewhere other.tcl]",
    ] {
        assert_eq!(
            problems(main, &[("other.tcl", "")]),
            ["export \"work\" is defined in \"lib/work.tcl\", which is never sourced"],
            "{main}"
        );
    }
}

#[test]
fn a_missing_file_is_found_however_its_path_is_built() {
    for main in [
        "source lib/gone.tcl",
        "source -encoding utf-8 ./lib/../lib/gone.tcl",
        "source /plugins/p/lib/gone.tcl",
        "source [file join [file dirname [info script]] lib gone.tcl]",
        "set here [file dirname [file normalize [info script]]]\nsource $here/lib/gone.tcl",
        "proc later {} { source lib/gone.tcl }",
        "source lib/next.inc",
    ] {
        let next = (
            "lib/next.inc",
            "source [file dirname [info script]]/gone.tcl",
        );
        let found = problems(&format!("source lib/work.tcl\n{main}"), &[next]);
        let is_found = |it: &String| it.starts_with("sourced file \"lib/gone.tcl\" is missing");
        assert!(found.len() == 1 && is_found(&found[0]), "{main}: {found:?}");
    }
    assert_eq!(
        problems("source lib/work.tcl; source ../common.tcl", &[]),
        ["sourced file \"../common.tcl\" is outside the plugin's folder"]
    );
}

#[test]
fn what_cannot_be_told_raises_no_alarm() {
    for main in [
        "source main.tcl; source lib/work.tcl",
        "foreach name {work} { source lib/$name.tcl }",
        "proc load {file} { uplevel #0 [list source $file] }; load lib/work.tcl",
        "set d nowhere; append d /../lib; source $d/work.tcl",
        "set d nowhere; source sets.tcl; source $d/work.tcl",
        "namespace eval :: source lib/work.tcl",
        "if {[catch {source lib/work.tcl}]} {}",
        "lappend auto_path lib; package require work",
        "source lib/work.tcl; catch { source optional.tcl }",
        "source lib/work.tcl; if {$debug} { source optional.tcl }",
        "source lib/work.tcl; source /mounted/rules.tcl; source $data/rules.tcl",
    ] {
        assert_eq!(
            problems(main, &[("sets.tcl", "set d lib")]),
            [""; 0],
            "{main}"
        );
    }
}
