//! What a debugger needs of a replay.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use integration_tests::project;
use tclave::{ErrorKind, Recording, Replay, ReplayEnd, ReplayOptions, Tcl, VarOps};

use super::{record, replay, transcribe};
use crate::fixture::eval;

fn prepare(tcl: &Tcl, bytes: &[u8]) -> Replay {
    let recording = Recording::from_reader(bytes).unwrap();
    Replay::new(&recording, tcl, &ReplayOptions::new()).unwrap()
}

/// How many statements a script takes, beyond those of an empty one.
fn statements(script: &str) -> u64 {
    let count = |script| replay(&record("", &[script]).0).statements;
    count(script) - count("")
}

#[test]
fn a_position_counts_the_commands_of_scripts() {
    for (script, expected) in [
        ("set a 1; set b [list [incr a] [incr a]]", 2),
        ("if 1 { set a 1; set b 2 }", 3),
        ("set body { set a 1; set b 2 }; if 1 $body", 4),
        ("eval [list set a 1]; eval {set a 1}", 4),
        ("while {[incr n] < 4} {}", 4),
        ("set body {}; while {[incr n] < 4} $body", 5),
        ("proc f {} { rename incr _; set a [_ b]; set c 1 }; f", 5),
    ] {
        assert_eq!(statements(script), expected, "{script}");
    }
}

#[test]
fn an_alarm_finds_the_state_before_its_statement() {
    let (bytes, _) = record("", &["for {set i 0} {$i < 100} {incr i} { set last $i }"]);
    let end = replay(&bytes).statements;
    let tcl = Tcl::new();
    let replay = prepare(&tcl, &bytes);
    let seen = Rc::new(RefCell::new(String::new()));
    let interp = replay.interp().handle();
    let noted = seen.clone();
    replay.set_alarm(end - 3, move || {
        drop(noted.replace(eval(&interp, "list $::i $::last")))
    });
    assert_eq!(transcribe(&replay).1, Ok(ReplayEnd::Complete));
    assert_eq!(*seen.borrow(), "98 97");
}

#[test]
fn scripts_that_a_watcher_evaluates_are_no_part_of_the_replay() {
    let (bytes, _) = record(
        "",
        &["foreach n {1 2 3} { lappend l [echo $n] [clock clicks]; after 0 }; set l"],
    );
    let expected = replay(&bytes);
    let tcl = Tcl::new();
    let replay = prepare(&tcl, &bytes);
    let root = tcl.handle();
    let answers = Rc::new(RefCell::new(Vec::new()));
    let noted = answers.clone();
    let watch = move |_: &_, _: &tclave::VarEvent<'_>| {
        let script = "plugin:p eval { set a [clock clicks]; after idle {}; update; echo $a }";
        noted.borrow_mut().push(eval(&root, script));
        Ok(())
    };
    replay
        .interp()
        .trace_var(&"::n".into(), VarOps::WRITE, watch)
        .unwrap();
    assert_eq!(transcribe(&replay), (expected, Ok(ReplayEnd::Complete)));
    assert_eq!(
        *answers.borrow(),
        ["error: the application is not there during a replay"; 3]
    );
}

#[test]
fn a_trace_hears_of_the_same_statements_in_every_run() {
    let bytes = std::fs::read(project("integration-tests/recordings/version-1.rec")).unwrap();
    let expected = replay(&bytes);
    let heard = |pause: &str| {
        let tcl = Tcl::new();
        let replay = prepare(&tcl, &bytes);
        let script = format!(
            "proc note {{details _}} {{ lappend ::heard [dict values $details]; {pause} }}
            interp trace plugin:sample add statement {{}} enter note"
        );
        tcl.eval(script).unwrap();
        let (transcript, end) = transcribe(&replay);
        assert_eq!((&transcript, end), (&expected, Ok(ReplayEnd::Complete)));
        eval(&tcl, "set heard")
    };
    let looking = "interp stack plugin:sample; interp uplevel plugin:sample 0 {clock clicks}";
    assert!(heard("").contains("/plugins/sample/main.tcl"));
    assert_eq!(heard(""), heard(looking));
}

#[test]
fn cancelling_the_root_ends_the_replay() {
    let (bytes, _) = record("", &["foreach n [lrepeat 1000 x] { catch { set m $n } }"]);
    let tcl = Tcl::new();
    let replay = prepare(&tcl, &bytes);
    let canceller = tcl.canceller();
    replay.set_alarm(100, move || canceller.cancel());
    let (transcript, end) = transcribe(&replay);
    assert_eq!(end.unwrap_err().kind(), ErrorKind::Cancelled);
    assert!(transcript.statements < 105, "{transcript:?}");
}

#[test]
fn a_replay_runs_once_and_takes_its_sandbox_with_it() {
    let tcl = Tcl::new();
    let replay = prepare(&tcl, &record("", &["count"]).0);
    let events = Rc::new(Cell::new(0));
    let counted = events.clone();
    assert!(replay.run(move |_| counted.set(counted.get() + 1)).is_ok());
    assert_eq!(events.get(), 4);
    assert_eq!(replay.run(|_| ()).unwrap_err().kind(), ErrorKind::Conflict);
    assert_eq!(eval(&tcl, "interp children"), "plugin:p");
    drop(replay);
    assert_eq!(eval(&tcl, "interp children"), "");
}
