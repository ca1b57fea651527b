//! Rust types and closures at the boundary.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tclave::{
    Caller, Error, ErrorKind, Host, Interp, Limit, LoadOptions, Rest, Tcl, Typed, Value,
    from_value, to_value,
};
use tempfile::tempdir;

use crate::fixture::plugin;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Point,
    Circle(f64),
    Line(i32, i32),
    Box { width: u8 },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Drawing {
    title: String,
    shapes: Vec<Shape>,
    layers: BTreeMap<u32, bool>,
    author: Option<char>,
    serial: u128,
}

fn drawing() -> Drawing {
    Drawing {
        title: "a {b".into(),
        shapes: vec![
            Shape::Point,
            Shape::Circle(0.5),
            Shape::Line(-1, 2),
            Shape::Box { width: 3 },
        ],
        layers: [(1, true)].into(),
        author: None,
        serial: u128::MAX,
    }
}

#[test]
fn structures_convert_both_ways_without_being_printed() {
    let value = to_value(&drawing()).unwrap();
    assert_eq!(from_value::<Drawing>(&value).unwrap(), drawing());
    assert!(value.existing_text().is_none());

    let text = value.to_string();
    assert!(
        text.contains(
            "shapes {Point {Circle 0.5} {Line {-1 2}} {Box {width 3}}} layers {1 1} author {}"
        ),
        "{text}"
    );
    assert_eq!(from_value::<Drawing>(&text.into()).unwrap(), drawing());
}

#[test]
fn a_failed_conversion_names_the_command_the_argument_and_the_field() {
    let tcl = Tcl::new();
    tcl.define_command("draw", |_: u8, drawing: Drawing| drawing.title)
        .unwrap();
    for (call, fault) in [
        (
            "draw 1 {shapes {Point {Box {width x}}}}",
            r#"2 to "draw": field "shapes[1].Box.width": expected integer but got "x""#,
        ),
        ("draw 1 {}", r#"2 to "draw": field "title": missing"#),
        (
            "draw 256 {}",
            r#"1 to "draw": invalid value: integer `256`, expected u8"#,
        ),
    ] {
        let error = tcl.eval(call).unwrap_err();
        assert_eq!(
            (error.kind(), error.message()),
            (ErrorKind::Conversion, &*format!("bad argument {fault}"))
        );
    }
    let error = tcl.call_command::<i64>("expr", ("2**63",)).unwrap_err();
    assert!(
        error.message().starts_with(r#"bad result from "expr": "#),
        "{error}"
    );
}

#[test]
fn a_recursive_type_cannot_overflow_the_stack() {
    #[derive(Debug, Deserialize)]
    struct Tree(#[expect(dead_code)] Vec<Tree>);
    assert_eq!(
        from_value::<Tree>(&"x".into()).unwrap_err().kind(),
        ErrorKind::Conversion
    );

    let deep = Tcl::new()
        .eval("set l {a b}; time {set l [list $l c]} 5000; set l")
        .unwrap();
    assert_eq!(
        from_value::<Value>(&to_value(&deep).unwrap())
            .unwrap()
            .to_string(),
        deep.to_string()
    );
}

#[test]
fn parameters_can_be_optional_or_take_the_rest() {
    let tcl = Tcl::new();
    let body = |interp: &Interp, a: i64, b: Option<i64>, Rest(more): Rest<String>| {
        (interp.is_safe(), a, b, more)
    };
    tcl.define_command("f", body).unwrap();
    assert_eq!(tcl.eval("f 1").unwrap().to_string(), "0 1 {} {}");
    assert_eq!(
        tcl.eval("f 1 2 {x y} z").unwrap().to_string(),
        "0 1 2 {{x y} z}"
    );
    assert_eq!(
        tcl.eval("f").unwrap_err().message(),
        r#"wrong # args: should be "f arg ?arg? ?arg ...?""#
    );
}

#[test]
fn every_kind_of_err_becomes_a_tcl_error() {
    let tcl = Tcl::new();
    tcl.define_command(
        "text",
        |n: i64| if n > 0 { Ok(n) } else { Err("not positive") },
    )
    .unwrap();
    tcl.define_command(
        "boxed",
        |text: String| -> Result<u8, Box<dyn std::error::Error>> { Ok(text.parse()?) },
    )
    .unwrap();
    tcl.define_command("own", || Err::<(), _>(Error::new(ErrorKind::Io, "disk")))
        .unwrap();
    assert_eq!(
        tcl.eval("list [text 1] [boxed 2]").unwrap().to_string(),
        "1 2"
    );
    assert_eq!(tcl.eval("text 0").unwrap_err().message(), "not positive");
    assert_eq!(
        tcl.eval("boxed x").unwrap_err().message(),
        "invalid digit found in string"
    );
    assert_eq!(tcl.eval("own").unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn errors_are_told_apart_by_a_kind_that_no_script_can_forge() {
    let folder = tempdir().unwrap();
    let host = Host::new();
    host.service("boom", || -> () { panic!("boom") });
    let options = LoadOptions::new().commands(100).disable_after(1);
    host.load_with(plugin(&folder, "p", "needs = ['boom']", ""), &options)
        .unwrap();
    let kind = |script| {
        host.call::<i64>("p", "run", (script,))
            .map_err(|error| error.kind())
    };
    assert_eq!(
        kind("throw {TCL LIMIT TIME} {time limit exceeded}"),
        Err(ErrorKind::Script)
    );
    assert_eq!(kind("boom"), Err(ErrorKind::Panic));
    assert_eq!(kind("catch boom"), Ok(1));
    assert_eq!(kind("list x"), Err(ErrorKind::Conversion));
    assert_eq!(
        kind("while 1 {incr i}"),
        Err(ErrorKind::Limit(Limit::Commands))
    );
    assert_eq!(kind("count"), Err(ErrorKind::Disabled));
}

#[test]
fn a_prepared_call_fails_once_its_export_or_its_plugin_is_gone() {
    let folder = tempdir().unwrap();
    let host = Host::new();
    let path = plugin(&folder, "p", "", "");
    host.load(&path).unwrap();
    let run = host.prepare("p", "run").unwrap();
    let count = host.prepare("p", "count").unwrap();
    assert_eq!(run.call::<i64>(("count",)), Ok(1));

    std::fs::write(
        path.join("plugin.toml"),
        "name = 'p'\nversion = '1.1.0'\nexports = ['count']",
    )
    .unwrap();
    host.reload("p").unwrap();
    assert_eq!(
        run.call::<i64>(("count",)).unwrap_err().kind(),
        ErrorKind::NotFound
    );
    assert_eq!(count.call::<i64>(()), Ok(1));
    host.unload("p").unwrap();
    assert_eq!(
        count.call::<i64>(()).unwrap_err().kind(),
        ErrorKind::NotFound
    );
}

#[test]
fn endless_calling_back_ends_in_an_error() {
    let folder = tempdir().unwrap();
    let host = Host::new();
    host.service("again", |caller: &Caller| {
        caller.host().call::<()>(caller.name(), "run", ("again",))
    });
    let options = LoadOptions::new().time(std::time::Duration::MAX);
    host.load_with(plugin(&folder, "p", "needs = ['again']", ""), &options)
        .unwrap();
    assert_eq!(
        host.call::<()>("p", "run", ("again",)).unwrap_err().kind(),
        ErrorKind::Limit(Limit::Stack)
    );
    assert_eq!(host.call::<i64>("p", "count", ()), Ok(1));
}

#[test]
fn unloading_frees_the_interpreter() {
    let folder = tempdir().unwrap();
    let host = Host::new();
    host.service("echo", |text: String| text);
    host.load(plugin(
        &folder,
        "p",
        "needs = ['echo']",
        "after 100000 count; echo x; file tail a/b",
    ))
    .unwrap();
    let child = std::rc::Rc::downgrade(&host.interp().children()[0]);
    host.unload("p").unwrap();
    assert_eq!((child.strong_count(), host.tick()), (0, None));
}

#[test]
fn exactly_the_listed_exports_can_be_called_however_many_there_are() {
    let mut random = fastrand::Rng::with_seed(14);
    let mut names: Vec<_> = (0..12)
        .map(|number| "e".repeat(1 + number / 3) + &number.to_string())
        .collect();
    for count in 0..12 {
        random.shuffle(&mut names);
        let folder = tempfile::tempdir().unwrap();
        let manifest = format!("name = 'p'\nversion = '1'\nexports = {:?}", &names[..count]);
        std::fs::write(folder.path().join("plugin.toml"), manifest).unwrap();
        std::fs::write(folder.path().join("main.tcl"), "proc unknown args {}").unwrap();
        let host = tclave::Host::new();
        host.load(&folder).unwrap();
        for (index, name) in names.iter().enumerate() {
            assert_eq!(
                host.call::<()>("p", name, ()).is_ok(),
                index < count,
                "{name}"
            );
        }
    }
}
