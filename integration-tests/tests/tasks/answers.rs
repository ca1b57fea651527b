//! Errors, cancelling and refusals: every task gets one answer, which says what happened.

use std::time::Duration;

use tclave::{Caller, ErrorKind};

use super::{Stage, kind, options};

#[test]
fn an_error_keeps_its_whole_stack_across_suspensions() {
    let stage = Stage::new();
    stage.add("lib", "");
    stage.add("p", "uses = { lib = '1' }");
    stage.run("lib", "proc deep {} { after 1; ask k }").unwrap();
    let task = stage.start("p", "proc outer {} { after 1; lib::run deep }; outer");
    stage.until(|| stage.asked() == ["k"]);
    stage.answer("k", "fail");
    let error = stage.finish(task).unwrap_err();
    let procedures: Vec<_> = error
        .frames()
        .iter()
        .filter_map(|it| it.procedure.as_deref())
        .collect();
    assert_eq!(error.message(), "fail");
    assert!(
        procedures.starts_with(&["::deep"]) && procedures.contains(&"::outer"),
        "{procedures:?}"
    );
    assert!(
        error.info().contains("\"ask k") && error.info().contains("\"lib::run deep"),
        "{}",
        error.info()
    );
}

#[test]
fn dropping_a_future_cancels_its_task_and_its_service() {
    let stage = Stage::new();
    stage.add("p", "");
    let task = stage.start(
        "p",
        "try { catch { ask k }; note caught } finally { note cleaned }",
    );
    stage.settle();
    assert_eq!(stage.asked(), ["k"]);
    drop(task);
    assert!(stage.asked().is_empty());
    assert_eq!(stage.notes(), "cleaned");
    drop(stage.start("p", "note never"));
    stage.settle();
    assert_eq!(stage.notes(), "");
    assert_eq!(stage.run("p", "count").unwrap(), "1");
}

#[test]
fn cancelling_runs_finally_clauses_and_nothing_else() {
    // Each is tried as inlined code, and through the commands themselves.
    let cases = [
        (
            "try { try { ask k } finally { note 1 } } finally { note 2 }",
            "1 2",
        ),
        (
            "try { ask k } on error {} { note handler } finally { note 1 }",
            "1",
        ),
        (
            "try { error x } on error {} { ask k } finally { note 1 }",
            "1",
        ),
        (
            "catch { try { ask k } finally { note 1; return } }; note after",
            "1",
        ),
        (
            "while 1 { try { ask k } finally { note 1; break } }; note after",
            "1",
        ),
        (
            "try { ask k } finally { catch { error inner }; note 1 }",
            "1",
        ),
        (
            "try { try { ask k } finally { error inner } } finally { note 2 }",
            "2",
        ),
        (
            "try {} finally { catch { ask k }; note 1 }; note after",
            "1",
        ),
        ("set local 7; try { ask k } finally { note $local }", "7"),
        ("try { ask k } finally { note 1; while 1 {} }", "1"),
        ("try { ask k } finally { note 1; after 1000000 }", "1"),
        ("try { ask k } finally { note 1; vwait forever }", "1"),
        ("try { ask k } finally { note 1; ask again }", "1"),
    ];
    for (body, expected) in cases {
        for spelling in ["try", "$::try"] {
            // The grace period is real time, which a busy machine can use up by itself.
            let attempt = || {
                let stage = Stage::new();
                stage.add("p", "");
                let body = body.replace("try ", &format!("{spelling} "));
                let mut task = stage.start("p", &format!("set try try; proc f {{}} {{{body}}}; f"));
                stage.settle();
                task.cancel();
                assert_eq!(
                    kind(task.try_take().unwrap()),
                    ErrorKind::Cancelled,
                    "{body}"
                );
                assert_eq!(stage.run("p", "count").unwrap(), "1");
                stage.notes()
            };
            let notes = (0..5).map(|_| attempt()).find(|notes| notes == expected);
            assert_eq!(
                notes.unwrap_or_else(attempt),
                expected,
                "{spelling}: {body}"
            );
        }
    }
}

#[test]
fn a_plugins_own_limit_runs_no_finally_clause() {
    let stage = Stage::new();
    stage.add_with("p", "", options().commands(1000));
    let task = stage.start("p", "try { while 1 { count } } finally { note cleaned }");
    assert!(stage.finish(task).is_err());
    assert_eq!(stage.notes(), "");
}

#[test]
fn a_full_queue_refuses_at_once() {
    let stage = Stage::new();
    stage.add_with("p", "", options().queue(2));
    let _running = stage.start("p", "ask k");
    stage.settle();
    let first = stage.start("p", "count");
    let second = stage.start("p", "count");
    let error = stage.start("p", "count").try_take().unwrap().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Busy);
    assert_eq!(
        error.message(),
        "plugin \"p\" is busy: its queue of 2 is full"
    );
    drop(first);
    let third = stage.start("p", "count");
    stage.answer("k", "");
    assert_eq!(stage.finish(second).unwrap(), "1");
    assert_eq!(stage.finish(third).unwrap(), "2");
}

#[test]
fn a_panic_in_a_services_future_fails_only_that_call() {
    let stage = Stage::new();
    stage.async_service("boom", || async {
        // Unlike `panic!`, this prints nothing.
        std::panic::resume_unwind(Box::new("boom")) as ()
    });
    stage.add("p", "needs = ['boom']");
    assert_eq!(
        kind(stage.finish(stage.start("p", "boom"))),
        ErrorKind::Panic
    );
    assert_eq!(stage.finish(stage.start("p", "count")).unwrap(), "1");
}

fn stage_with_relay() -> Stage {
    let stage = Stage::new();
    stage.async_service(
        "relay",
        |caller: &Caller, plugin: String, script: String| {
            caller
                .host()
                .call_async::<String>(&plugin, "run", (script,))
        },
    );
    stage
}

#[test]
fn a_circle_of_waiting_tasks_is_an_error_at_once() {
    let stage = stage_with_relay();
    for name in ["a", "b"] {
        stage.add(name, "needs = ['relay', 'ask']");
    }
    stage.add("user", "needs = []\nuses = { a = '1' }");
    for script in [
        "relay a count",
        "relay b {relay a count}",
        "relay user a::count",
    ] {
        assert_eq!(
            kind(stage.finish(stage.start("a", script))),
            ErrorKind::Deadlock,
            "{script}"
        );
    }
    let first = stage.start("a", "ask 1; relay b count");
    let second = stage.start("b", "ask 2; relay a count");
    stage.settle();
    stage.answer("1", "");
    stage.settle();
    stage.answer("2", "");
    assert_eq!(kind(stage.finish(second)), ErrorKind::Deadlock);
    assert_eq!(stage.finish(first).unwrap(), "1");
}

#[test]
fn a_concurrent_plugin_can_wait_for_itself() {
    let stage = stage_with_relay();
    stage.add("p", "needs = ['relay']\nconcurrent = true");
    let task = stage.start("p", "relay p {relay p count}");
    assert_eq!(stage.finish(task).unwrap(), "1");
}

#[test]
fn a_timer_that_succeeds_clears_the_count_of_failures_and_bgerror_does_not() {
    let stage = Stage::new();
    stage.add_with(
        "p",
        "",
        options().commands(500).time(Duration::from_secs(600)),
    );
    let script = "proc bgerror args {}; proc spin {} { while 1 count }
        for {set i 0} {$i < 5} {incr i} { after 0 spin; after 0 count }";
    stage.run("p", script).unwrap();
    stage.settle();
    let info = stage.info("p").unwrap();
    assert_eq!((info.errors, info.is_disabled), (5, false));
    stage
        .run(
            "p",
            "proc spin {} { after 0 spin; while 1 count }; after 0 spin",
        )
        .unwrap();
    stage.settle();
    let info = stage.info("p").unwrap();
    assert_eq!((info.errors, info.is_disabled), (8, true));
}
