//! Building errors in Rust, and reading those that reach it.

use tclave::{Error, ErrorKind, Exception, Tcl};

/// The error that reaches Rust when a command raises this exception.
fn raised(make: fn() -> Exception) -> Error {
    let tcl = Tcl::new();
    tcl.create_command("fail", move |_, _| Err(make())).unwrap();
    tcl.eval("set a 1\nfail now").unwrap_err()
}

#[test]
fn a_plain_error_has_the_code_none_and_its_line() {
    let error = raised(|| Exception::error("boom"));
    assert_eq!(
        (error.kind(), error.message(), error.code(), error.line()),
        (ErrorKind::Script, "boom", &["NONE".to_owned()][..], 2)
    );
    assert_eq!(error.info(), "boom\n    while executing\n\"fail now\"");
}

#[test]
fn additions_follow_the_message_and_may_hold_nul_bytes() {
    let error = raised(|| {
        let mut exception = Exception::error("bo\0om");
        exception.add_error_info("\n    (a\0b)");
        exception.noting("more")
    });
    assert_eq!(
        error.info(),
        "bo\0om\n    (a\0b)\n    (more)\n    invoked from within\n\"fail now\""
    );
}

#[test]
fn the_code_reaches_scripts_and_rust() {
    let tcl = Tcl::new();
    tcl.create_command("fail", |_, _| {
        Err(Exception::error("boom").with_code(["APP", "two words"]))
    })
    .unwrap();
    assert_eq!(
        tcl.eval("catch fail; set errorCode").unwrap().to_string(),
        "APP {two words}"
    );
    assert_eq!(tcl.eval("fail").unwrap_err().code(), ["APP", "two words"]);
}

#[test]
fn an_io_error_becomes_a_posix_code() {
    let error = raised(|| std::fs::read("/no/such/file").unwrap_err().into());
    assert_eq!(
        (error.kind(), error.message()),
        (ErrorKind::Io, "no such file or directory")
    );
    assert_eq!(
        error.code(),
        ["POSIX", "ENOENT", "no such file or directory"]
    );
    assert_eq!(
        raised(|| Exception::posix("couldn't save", std::io::ErrorKind::PermissionDenied))
            .message(),
        "couldn't save: permission denied"
    );
}

#[test]
fn logging_a_command_records_its_text_and_line() {
    let mut exception = Exception::error("boom");
    exception.log_command("first", 7);
    assert_eq!(exception.error_line(), 7);
    exception.log_command(&"x".repeat(200), 9);
    let expected = format!(
        "boom\n    while executing\n\"first\"\n    invoked from within\n\"{}...\"\n    (body line 9)",
        "x".repeat(150)
    );
    assert_eq!(
        exception.noting_line("body").error_info().to_string(),
        expected
    );
}

#[test]
fn resetting_forgets_the_trace_and_the_code() {
    let mut exception = Exception::error("boom")
        .with_code(["APP"])
        .noting("somewhere");
    exception.reset();
    assert_eq!(
        (
            exception.error_info().to_string(),
            exception.error_code().to_string()
        ),
        ("boom".into(), "NONE".into())
    );
}

#[test]
fn frames_cross_every_alias() {
    let tcl = Tcl::new();
    let script = "proc serve {} {\n  error refused\n}\ninterp create box\nbox alias ask serve\nbox eval {\n proc use {} { ask }\n use\n}";
    let error = tcl
        .run_program(script, &"app.tcl".into(), &"/app/app.tcl".into())
        .unwrap_err();
    let frames: Vec<_> = error
        .frames()
        .iter()
        .map(|frame| {
            (
                &*frame.interp,
                frame.procedure.as_deref(),
                frame.line,
                frame.column,
            )
        })
        .collect();
    assert_eq!(
        frames,
        [
            ("", Some("::serve"), 2, 3),
            ("box", Some("::use"), 7, 16),
            ("box", None, 8, 2),
            ("", None, 6, 1)
        ]
    );
    assert!(
        error
            .frames()
            .iter()
            .all(|frame| frame.file.as_deref() == Some("/app/app.tcl"))
    );
}

#[test]
fn a_script_cannot_forge_a_kind() {
    let error = Tcl::new()
        .eval("throw {TCL LIMIT TIME} {time limit exceeded}")
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Script);
}

#[test]
fn an_error_keeps_its_trace_through_rust_and_across_threads() {
    let tcl = Tcl::new();
    tcl.create_command("nested", |interp, _| Ok(interp.eval("throw {A B} deep")?))
        .unwrap();
    let error: Box<dyn std::error::Error + Send + Sync> = tcl.eval("nested").unwrap_err().into();
    let error = std::thread::spawn(move || error.downcast::<Error>().unwrap())
        .join()
        .unwrap();
    assert_eq!(error.code(), ["A", "B"]);
    assert_eq!(
        error.info(),
        "deep\n    while executing\n\"throw {A B} deep\"\n    invoked from within\n\"nested\""
    );
}

#[test]
fn a_column_after_a_continuation_line_is_the_files() {
    let text = "proc fail {} {\n  list a \\\n    b; error late\n}\nfail";
    let name = "main.tcl".into();
    let error = Tcl::new().run_program(text, &name, &name).unwrap_err();
    let innermost = error
        .frames()
        .iter()
        .find(|frame| frame.procedure.is_some());
    assert_eq!(
        innermost.map(|frame| (frame.line, frame.column)),
        Some((3, 8))
    );
}
