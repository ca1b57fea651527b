//! The three look-up modes, `resolve` and `info call`, from Rust.

use tclave::{ErrorKind, Mode, Tcl, Value};

/// An interpreter in which `probe MODE WORD ...` calls in that mode from `::app::caller`.
fn with_probe() -> Tcl {
    let tcl = Tcl::new();
    tcl.create_command("probe", |interp, args| {
        let mode = [Mode::Call, Mode::Global, Mode::Invoke][args[0].as_int()? as usize];
        interp.invoke(&args[1..], mode)
    })
    .unwrap();
    tcl.eval(
        "proc site {} { uplevel 2 {list [info level] [namespace current]} }
         proc target {} { list global {*}[site] }
         namespace eval app {
             proc target {} { list local {*}[site] }
             proc caller {args} { set mine 1; probe {*}$args }
         }",
    )
    .unwrap();
    tcl
}

fn in_each_mode(tcl: &Tcl, words: &str) -> [String; 3] {
    [0, 1, 2].map(|mode| {
        tcl.eval(format!("app::caller {mode} {words}"))
            .unwrap()
            .to_string()
    })
}

#[test]
fn each_mode_finds_and_runs_a_command_in_its_own_place() {
    assert_eq!(
        in_each_mode(&with_probe(), "target"),
        ["local 1 ::app", "global 0 ::", "global 1 ::app"]
    );
}

#[test]
fn traces_run_where_the_command_does() {
    let tcl = with_probe();
    tcl.eval("proc seen args { set ::seen [site] }; proc traced {} { set ::seen }; trace add execution traced enter seen").unwrap();
    assert_eq!(in_each_mode(&tcl, "traced"), ["1 ::app", "0 ::", "1 ::app"]);
}

#[test]
fn unknown_sees_the_callers_variables_and_the_namespace_of_the_look_up() {
    let tcl = with_probe();
    tcl.eval(
        "proc unknown args { list [uplevel 1 {info exists mine}] [uplevel 1 {namespace current}] }",
    )
    .unwrap();
    assert_eq!(in_each_mode(&tcl, "absent"), ["1 ::app", "0 ::", "1 ::"]);
}

#[test]
fn only_invoke_mode_adds_no_line_to_error_info() {
    let tcl = with_probe();
    let mentions = |mode| {
        tcl.eval(format!("app::caller {mode} error boom"))
            .unwrap_err()
            .info()
            .matches("\"error boom\"")
            .count()
    };
    assert_eq!([0, 1, 2].map(mentions), [1, 1, 0]);
}

#[test]
fn resolve_follows_an_alias_and_runs_nothing() {
    let tcl = with_probe();
    let child = tcl.create_child("box", true).unwrap();
    child
        .create_alias(&"ask".into(), &tcl, &["target".into(), 7.into()])
        .unwrap();
    let hops = tcl
        .resolve(&child, &"ask".into(), None, Mode::Call)
        .unwrap();
    let shown: Vec<String> = hops
        .iter()
        .map(|hop| Value::from(hop).to_string())
        .collect();
    assert_eq!(
        shown,
        [
            "interp box tried ::ask found ::ask kind alias prefix {target 7}",
            "interp {} tried ::target found ::target kind proc"
        ]
    );
}

#[test]
fn call_at_gives_the_full_name() {
    let tcl = Tcl::new();
    tcl.create_command("whoCalled", |interp, _| interp.call_at(0))
        .unwrap();
    assert_eq!(
        tcl.eval("namespace eval a { proc p args whoCalled; p 1 2 }")
            .unwrap()
            .to_string(),
        "::a::p 1 2"
    );
}

#[test]
fn a_handle_to_a_deleted_interpreter_is_an_error() {
    let tcl = Tcl::new();
    let child = tcl.create_child("gone", false).unwrap();
    tcl.eval("interp delete gone").unwrap();
    assert_eq!(
        child.eval("set a 1").unwrap_err().kind(),
        ErrorKind::Deleted
    );
}
