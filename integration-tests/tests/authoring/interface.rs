//! An application's interface, and checking a plugin against it.

use tclave::{Caller, Host, Interface, Rest, Tcl};

use super::Workspace;

fn interface() -> Interface {
    let host = Host::new();
    host.service("log", |_: &Caller, _: String, _: Option<u8>| ());
    host.async_service("sum", |_: u8, _: Rest<u8>| async {});
    host.service("now", || 0);
    host.interface()
        .service("now", "", "The time.\nIn seconds.")
        .event("saved", "path", "A file has been saved.")
        .handle("Order", "A sale.")
        .method("Order", "discount", "rate", "Lowers prices.")
}

fn problems(manifest: &str, main: &str) -> Vec<String> {
    let manifest = format!("name = 'p'\nversion = '1.0'\n{manifest}");
    let workspace = Workspace::with(&[("plugin.toml", &manifest), ("main.tcl", main)]);
    let problems = tclave::check_against(workspace.path(""), &interface());
    problems.into_iter().map(|it| it.message).collect()
}

const NEEDS: &str = "needs = ['log', 'sum']";

#[test]
fn calls_that_can_only_fail_are_found() {
    let usage = "wrong # args: should be \"log arg ?arg?\"";
    for (main, expected) in [
        ("log", usage),
        ("proc p {} { if {[::log a b c]} {} }", usage),
        ("log a b c {*}$more", usage),
        (
            "set x [sum]",
            "wrong # args: should be \"sum arg ?arg ...?\"",
        ),
        (
            "now",
            "the service \"now\" is not among the manifest's needs",
        ),
        (
            "lgo hi",
            "\"lgo\" is neither a service nor a command; did you mean \"log\"?",
        ),
    ] {
        assert_eq!(problems(NEEDS, main), [expected], "{main}");
    }
}

#[test]
fn a_manifest_may_name_only_what_the_application_has() {
    assert_eq!(
        problems(
            "needs = ['logg']\nhooks = { svaed = 'list', before_unload = 'list' }",
            ""
        ),
        [
            "the application has no service \"logg\"; did you mean \"log\"?",
            "the application has no event \"svaed\"; did you mean \"saved\"?",
        ]
    );
}

#[test]
fn calls_that_may_work_raise_no_alarm() {
    for main in [
        "log a; log a b; log {*}$words; sum 1 2 3 4; parray x; tclave::name",
        "namespace eval n { proc log {} {}; log }",
        "package require other; brought",
        "proc define {name} { uplevel [list proc $name {} {}] }; define made; made",
        "if {[info commands maybe] ne {}} { maybe }; catch { absent }",
        "oo::class create C { superclass B; method m {} { my n; next } }; C new",
        "switch $x { a - b { list } }",
        "if {$a eq {[nothing]} && abs($b)} {}",
        "source /mounted/more.tcl; more",
    ] {
        assert_eq!(problems(NEEDS, main), [""; 0], "{main}");
    }
}

#[test]
fn the_binary_checks_against_the_file_and_prints_its_reference() {
    let workspace = Workspace::with(&[
        ("app.json", &interface().to_json()),
        (
            "p/plugin.toml",
            "name = 'p'\nversion = '1.0'\nneeds = ['now']",
        ),
        ("p/main.tcl", "\n  now utc"),
    ]);
    workspace.succeeds("check p");
    workspace.fails(
        "check --interface app.json p",
        &["p/main.tcl:2:3: wrong # args: should be \"now\""],
    );
    assert_eq!(
        workspace.succeeds("reference app.json"),
        "Services\n  log arg ?arg?\n  now\n      The time.\n      In seconds.\n  sum arg ?arg ...?\n\n\
         Events\n  saved path\n      A file has been saved.\n\n\
         Handle Order\n  A sale.\n  $handle discount rate\n      Lowers prices.\n"
    );
}

#[test]
fn a_faulty_file_is_refused() {
    for (text, fault) in [
        ("", "EOF"),
        ("[]", "no \"format\""),
        (r#"{"format": 2}"#, "it has format 2"),
        (r#"{"format": 1, "services": []}"#, "must be an object"),
        (
            r#"{"format": 1, "events": {"e": {"doc": 1}}}"#,
            "must be a string",
        ),
    ] {
        Workspace::with(&[("app.json", text)]).fails("reference app.json", &["app.json", fault]);
    }
}

#[test]
fn the_plugin_command_writes_the_same_file() {
    let tcl = Tcl::new();
    tclave::install_plugin_command(&tcl).unwrap();
    let script = "
        plugin service log list
        plugin service bare list
        plugin describe service log line Logs.
        plugin describe event saved path Saved.
        plugin describe handle Order Sale.
        plugin describe method Order total {} Sum.
        plugin describe";
    let written = Interface::from_json(&tcl.eval(script).unwrap().to_string()).unwrap();
    let bare = Interface::from_json(r#"{"format": 1, "services": {"bare": {}}}"#).unwrap();
    let expected = bare
        .service("log", "line", "Logs.")
        .event("saved", "path", "Saved.")
        .handle("Order", "Sale.")
        .method("Order", "total", "", "Sum.");
    assert_eq!(written, expected);
    assert_eq!(
        tcl.eval("plugin describe handle Order")
            .unwrap_err()
            .message(),
        "wrong # args: should be \"plugin describe handle type doc\""
    );
}
