//! TIP 32: interpreter-wide traces, and commands reached through tokens.

use std::cell::RefCell;
use std::rc::Rc;

use tclave::{
    Code, CommandEvent, ErrorKind, Exception, Implementation, Tcl, TraceOptions, TraceToken, Value,
};

type Log = Rc<RefCell<Vec<String>>>;

fn record(
    tcl: &Tcl,
    options: TraceOptions,
    describe: fn(&CommandEvent<'_>) -> String,
) -> (Log, TraceToken) {
    let log = Log::default();
    let sink = log.clone();
    let token = tcl.trace_commands(options, move |_, event| {
        sink.borrow_mut().push(describe(event));
        Ok(())
    });
    (log, token)
}

fn level_and_name(event: &CommandEvent<'_>) -> String {
    format!("{} {}", event.level(), event.command().name().unwrap())
}

fn with_procedures() -> Tcl {
    let tcl = Tcl::new();
    tcl.eval("proc inner {n} { incr n }; proc outer {n} { inner $n }")
        .unwrap();
    tcl
}

/// What a script comes to when the trace answers `step` with this exception.
fn answered(script: &str, answer: fn() -> Exception) -> Result<String, tclave::Error> {
    let tcl = Tcl::new();
    tcl.eval("proc step {} { lappend ::ran 1 }; set ran {}")
        .unwrap();
    tcl.trace_commands(TraceOptions::new(), move |_, event| {
        if event.words()[0].is("step") {
            Err(answer())
        } else {
            Ok(())
        }
    });
    let result = tcl.eval(script).map(|result| result.to_string());
    assert_eq!(
        tcl.eval("set ran").unwrap().to_string(),
        "",
        "the command must not run"
    );
    result
}

#[test]
fn a_trace_sees_each_command_with_its_level() {
    let tcl = with_procedures();
    let (log, _) = record(&tcl, TraceOptions::new(), level_and_name);
    assert_eq!(tcl.eval("outer 1").unwrap().as_int().unwrap(), 2);
    assert_eq!(*log.borrow(), ["1 ::outer", "2 ::inner", "3 ::incr"]);
}

#[test]
fn a_depth_hides_deeper_commands() {
    let tcl = with_procedures();
    let (log, _) = record(&tcl, TraceOptions::new().depth(2), level_and_name);
    tcl.eval("outer 1").unwrap();
    assert_eq!(*log.borrow(), ["1 ::outer", "2 ::inner"]);
}

#[test]
fn allowing_inlining_hides_built_ins() {
    let tcl = with_procedures();
    let (log, _) = record(&tcl, TraceOptions::new().allow_inlining(), level_and_name);
    tcl.eval("set a [outer 1]").unwrap();
    assert_eq!(*log.borrow(), ["1 ::outer", "2 ::inner"]);
}

#[test]
fn the_text_is_raw_and_the_words_are_substituted() {
    let tcl = with_procedures();
    let (log, _) = record(&tcl, TraceOptions::new().depth(2), |event| {
        format!("{} / {}", event.text().unwrap(), Value::list(event.words()))
    });
    tcl.eval("outer  4").unwrap();
    assert_eq!(*log.borrow(), ["outer  4 / outer 4", "inner $n / inner 4"]);
}

#[test]
fn no_text_is_made_for_the_arguments() {
    let tcl = Tcl::new();
    let (log, _) = record(&tcl, TraceOptions::new(), |event| {
        format!("{:?}", event.words().last().unwrap().existing_text())
    });
    tcl.eval("llength [lrepeat 3 x]").unwrap();
    assert_eq!(*log.borrow(), ["Some(\"x\")", "None"]);
}

#[test]
fn a_trace_can_fail_a_command() {
    assert_eq!(
        answered("step", || Exception::error("refused"))
            .unwrap_err()
            .message(),
        "refused"
    );
}

#[test]
fn a_trace_can_answer_with_break_or_continue() {
    let script = "foreach n {1 2 3} { lappend turns $n; step; lappend turns never }; set turns";
    assert_eq!(
        answered(script, || Exception::new(Code::BREAK, ())).unwrap(),
        "1"
    );
    assert_eq!(
        answered(script, || Exception::new(Code::CONTINUE, ())).unwrap(),
        "1 2 3"
    );
}

#[test]
fn a_trace_can_answer_with_return() {
    assert_eq!(
        answered(
            "list [apply {{} { step; return late }}]",
            || Exception::new(Code::RETURN, "early")
        )
        .unwrap(),
        "early"
    );
}

#[test]
fn a_panic_in_a_trace_fails_the_command() {
    assert_eq!(
        answered("step", || panic!("oops")).unwrap_err().kind(),
        ErrorKind::Panic
    );
}

#[test]
fn a_callbacks_own_commands_are_not_traced() {
    let tcl = Tcl::new();
    tcl.trace_commands(TraceOptions::new(), |interp, _| {
        interp.run(&"incr ::seen".into()).map(drop)
    });
    assert_eq!(tcl.eval("list a; set seen").unwrap().as_int().unwrap(), 2);
}

#[test]
fn a_token_removes_its_trace_once() {
    let tcl = with_procedures();
    let (log, token) = record(&tcl, TraceOptions::new(), level_and_name);
    tcl.remove_trace(&token).unwrap();
    tcl.eval("outer 1").unwrap();
    assert!(log.borrow().is_empty());
    assert_eq!(
        tcl.remove_trace(&token).unwrap_err().kind(),
        ErrorKind::Deleted
    );
}

#[test]
fn a_trace_reaches_a_loop_that_is_already_running() {
    let tcl = Tcl::new();
    let log = Log::default();
    let sink = log.clone();
    tcl.create_command("watch", move |interp, _| {
        let sink = sink.clone();
        interp.trace_commands(TraceOptions::new(), move |_, event| {
            sink.borrow_mut().push(event.words()[0].to_string());
            Ok(())
        });
        Ok(Value::EMPTY)
    })
    .unwrap();
    tcl.eval("apply {{} { foreach n {1 2} { if {$n == 2} watch; append s $n } }}")
        .unwrap();
    assert_eq!(*log.borrow(), ["append"]);
}

#[test]
fn an_implementation_can_be_wrapped_and_put_back() {
    let tcl = with_procedures();
    assert_eq!(tcl.eval("outer 1; outer 1").unwrap().to_string(), "2");
    for name in ["inner", "incr"] {
        let token = tcl.command_token(name).unwrap();
        let original = token.implementation().unwrap();
        let wrapper = Implementation::new(move |interp, words| {
            Ok((original.call(interp, words)?.as_int()? * 10).into())
        });
        let original = token.swap_implementation(wrapper).unwrap();
        assert_eq!(tcl.eval("outer 1").unwrap().to_string(), "20");
        token.swap_implementation(original).unwrap();
        assert_eq!(tcl.eval("outer 1").unwrap().to_string(), "2");
    }
}

#[test]
fn a_token_follows_a_rename_and_goes_stale_on_deletion() {
    let tcl = with_procedures();
    let token = tcl.command_token("inner").unwrap();
    tcl.eval("rename inner ::deep::core").unwrap();
    assert_eq!(
        (token.name().unwrap().to_string(), token.kind().unwrap()),
        ("::deep::core".into(), "proc")
    );
    tcl.eval("namespace delete deep").unwrap();
    assert_eq!(token.name().unwrap_err().kind(), ErrorKind::Deleted);
}
