//! What one user of a library cannot do to the library, or to its other users.

use tclave::{ErrorKind, Limit};

use super::{Stage, kind, options};
use crate::fixture::with_enough_time;

const USER: &str = "uses = { lib = '1' }";

#[test]
fn a_held_library_goes_to_its_users_in_rotation() {
    let stage = Stage::new();
    stage.add("lib", "");
    let mut tasks = Vec::new();
    for name in ["a", "b", "c"] {
        stage.add(name, USER);
        let script = format!("foreach i {{1 2 3}} {{ lib::run {{note {name}; ask k}} }}");
        tasks.push(stage.start(name, &script));
        stage.settle();
    }
    for _ in 0..9 {
        stage.answer("k", "");
        stage.settle();
    }
    assert_eq!(stage.notes(), "a b c a b c a b c");
}

#[test]
fn a_blocking_call_runs_a_librarys_holder_only_until_it_lets_go() {
    let stage = Stage::new();
    stage.add("lib", "");
    stage.add("bad", USER);
    stage.add("good", USER);
    let mut bad = stage.start("bad", "while 1 { lib::run {note in; after 20; note out} }");
    stage.until_noted("in");
    stage.run("good", "lib::run {note good}").unwrap();
    assert!(stage.notes().ends_with("in out good"));
    assert!(bad.try_take().is_none());
}

#[test]
fn a_limit_that_is_passed_in_a_library_disables_nobody() {
    let stage = Stage::new();
    stage.add_with(
        "lib",
        "",
        options().memory(4 << 20).commands(100_000).disable_after(1),
    );
    stage.add_with("p", USER, options().disable_after(1));
    let abuses = [
        ("lrepeat 100000000 x", Limit::Memory),
        ("while 1 count", Limit::Commands),
        ("proc f {} f; f", Limit::Stack),
    ];
    for (script, limit) in abuses {
        let call = format!("lib::run {{{script}}}");
        assert_eq!(kind(stage.run("p", &call)), ErrorKind::Limit(limit));
        assert_eq!(stage.run("p", &format!("catch {{{call}}}")).unwrap(), "1");
        assert!(!stage.info("lib").unwrap().is_disabled && !stage.info("p").unwrap().is_disabled);
    }
}

#[test]
fn a_library_puts_its_state_in_order_however_its_caller_is_ended() {
    let work = |body: &str| {
        format!(
            "lib::run {{ incr open; note in; try {{ catch {{{body}}}; note caught }} finally {{ incr open -1 }} }}"
        )
    };
    let attempt = |ending: &str, time| {
        let stage = Stage::new();
        stage.add_with("lib", "", options().memory(4 << 20));
        let limits = if ending == "time" {
            options().time(time)
        } else {
            options()
        };
        stage.add_with("p", USER, limits);
        match ending {
            "time" => assert!(stage.run("p", &work("while 1 {}")).is_err()),
            "memory" => assert!(stage.run("p", &work("lrepeat 100000000 x")).is_err()),
            _ => {
                let task = stage.start("p", &work("while 1 {}"));
                stage.until_noted("in");
                stage.run_turn();
                match ending {
                    "unload" => stage.unload("p").unwrap(),
                    _ => task.cancel(),
                }
                assert_eq!(kind(stage.finish(task)), ErrorKind::Cancelled);
            }
        }
        assert_eq!(stage.notes(), "in");
        stage.run("lib", "set open").unwrap()
    };
    for ending in ["time", "memory", "cancel", "unload"] {
        // The grace period is real time, which a busy machine can use up by itself.
        with_enough_time(|time| assert_eq!(attempt(ending, time), "0", "{ending}"));
    }
}

#[test]
fn a_cancelled_waiter_passes_the_library_on() {
    let stage = Stage::new();
    stage.add("lib", "");
    ["a", "b", "c"]
        .iter()
        .for_each(|name| stage.add(name, USER));
    let _holder = stage.start("a", "lib::run {ask k}");
    stage.settle();
    let cancelled = stage.start("b", "lib::count");
    stage.settle();
    let last = stage.start("c", "lib::count");
    stage.settle();
    stage.answer("k", "");
    stage.run_turn();
    drop(cancelled);
    assert_eq!(stage.finish(last).unwrap(), "1");
}

#[test]
fn a_rate_on_a_librarys_holder_does_not_hold_up_its_other_users() {
    let stage = Stage::new();
    stage.set_log_rate(Some(1));
    stage.add("lib", "");
    stage.add("bad", USER);
    stage.add("good", USER);
    let _bad = stage.start("bad", "lib::run { time { puts [string repeat x 1000] } 3 }");
    stage.settle();
    assert_eq!(stage.log.borrow().len(), 1);
    let mut good = stage.start("good", "lib::count");
    stage.settle();
    assert_eq!(good.try_take(), Some(Ok("1".into())));
}
