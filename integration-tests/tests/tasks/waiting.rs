//! Where a task can be suspended, and what its plugin sees of that.

use std::time::Duration;

use tclave::{Caller, ErrorKind, Limit};

use super::{Stage, kind, options};

#[test]
fn a_service_can_be_awaited_from_anywhere_in_a_script() {
    let places = [
        "ask k",
        "proc f {} { yield; ask k }; coroutine c f; c",
        "proc g {} { yield [ask k] }; proc f {} { coroutine inner g }; coroutine outer f",
        "lsort -command {apply {{a b} { set ::got [ask k]; return 0 }}} {1 2}; set got",
        "trace add variable v read {apply {args { set ::v [ask k] }}}; set v",
        "proc f {} {}; trace add execution f enter {apply {args { set ::v [ask k] }}}; f; set v",
        "oo::class create C { destructor { set ::v [ask k] } }; [C new] destroy; set v",
        "interp create kid; interp alias kid up {} ask; kid eval {up k}",
        "after 0 { set v [ask k] }; vwait v; set v",
        "proc f {n} { if {$n} { string cat [eval [list f [incr n -1]]] } else { ask k } }; f 300",
        "proc unknown args { ask k }; nothing",
        "package ifneeded x 1 { set v [ask k]; package provide x 1 }; package require x; set v",
    ];
    for script in places {
        let stage = Stage::new();
        stage.add("p", "");
        let task = stage.start("p", script);
        stage.settle();
        stage.answer("k", "yes");
        assert_eq!(stage.finish(task).as_deref(), Ok("yes"), "{script}");
    }
}

#[test]
fn a_plugin_runs_one_task_at_a_time_in_order() {
    let stage = Stage::new();
    stage.add("p", "");
    let first = stage.start("p", "after 0 {note timer}; note a; ask k; note b");
    let second = stage.start("p", "note c");
    stage.until(|| stage.asked() == ["k"]);
    stage.run_for(Duration::from_secs(1));
    assert_eq!(stage.notes(), "a");
    let info = stage.info("p").unwrap();
    assert_eq!((info.queued, info.in_progress), (1, 1));
    stage.answer("k", "");
    stage.settle();
    assert_eq!(stage.notes(), "b timer c");
    assert!(stage.finish(first).is_ok() && stage.finish(second).is_ok());
}

#[test]
fn work_that_is_cut_into_slices_gives_what_a_blocking_call_gives() {
    let script = "
        expr {srand(7)}
        set items [lmap i [lrepeat 30000 x] { expr {int(rand() * 1e6)} }]
        proc order {a b} { expr {$a - $b} }
        set text [join [lsort -command order [lrange [lsort -dictionary $items] 0 2000]]]
        coroutine words apply {{} { yield; foreach w [regexp -all -inline {\\d+7} $::text] { yield $w } }}
        list [zlib crc32 [regsub -all {(\\d)\\1} $text <&>]] [words] [words] [rename words {}]";
    let stage = Stage::new();
    stage.add("plain", "");
    stage.add("sliced", "");
    let expected = stage.run("plain", script).unwrap();
    // A fast machine needs more runs to be interrupted often.
    let mut runs = 0;
    while stage.info("sliced").unwrap().turns <= runs + 10 {
        let mut task = stage.start("sliced", script);
        let sliced = loop {
            stage.run_for(Duration::from_micros(50));
            if let Some(answer) = task.try_take() {
                break answer;
            }
        };
        assert_eq!(sliced.unwrap(), expected);
        runs += 1;
        assert!(runs < 10_000, "it is never interrupted");
    }
}

#[test]
fn long_arithmetic_that_is_done_beside_the_thread_gives_the_same_results() {
    let script = "set a [expr {7**400000}]; set b [expr {$a * ($a + 1)}]
        list [expr {$b / $a - $a}] [expr {isqrt($b) - $a}] [expr {[string cat $a 1] % 1000003}]";
    let stage = Stage::new();
    stage.add("plain", "");
    stage.add("sliced", "");
    let sliced = stage.finish(stage.start("sliced", script));
    assert_eq!(sliced.unwrap(), stage.run("plain", script).unwrap());
}

#[test]
fn a_blocking_call_finishes_the_task_in_its_way_and_no_other() {
    let stage = Stage::new();
    stage.add("p", "");
    stage.add("other", "");
    let holder = stage.start("p", "note a; after 30; note b");
    stage.until_noted("a");
    let _queued = stage.start("p", "note queued");
    let _other = stage.start("other", "note other");
    stage.run("p", "note blocking").unwrap();
    assert_eq!(stage.notes(), "a b blocking");
    assert!(stage.finish(holder).is_ok());
}

#[test]
fn entry_from_outside_never_runs_beside_a_task() {
    let stage = Stage::new();
    stage.add("p", "");
    let _task = stage.start(
        "p",
        "note a; set state half; for {set i 0} {$i < 300000} {incr i} {}; after 5; set state whole",
    );
    stage.until_noted("a");
    let seen = stage.interp().eval("interp eval plugin:p {set state}");
    assert_eq!(seen.unwrap().to_string(), "whole");

    let _task = stage.start("p", "ask k");
    stage.settle();
    for script in ["plugin:p eval {set state}", "interp hide plugin:p set"] {
        assert_eq!(kind(stage.interp().eval(script)), ErrorKind::WouldBlock);
    }
}

#[test]
fn a_blocking_call_cannot_wait_for_a_service_and_says_so() {
    let stage = Stage::new();
    stage.add("p", "");
    let error = stage.run("p", "ask k").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::WouldBlock);
    assert!(error.message().contains("call_async"), "{error}");
    assert!(stage.asked().is_empty());

    let task = stage.start("p", "note a; after 5; ask k");
    stage.until_noted("a");
    assert_eq!(kind(stage.run("p", "count")), ErrorKind::WouldBlock);
    stage.until(|| stage.asked() == ["k"]);
    assert_eq!(kind(stage.run("p", "count")), ErrorKind::WouldBlock);
    stage.answer("k", "yes");
    assert_eq!(stage.run("p", "count").unwrap(), "1");
    assert_eq!(stage.finish(task).unwrap(), "yes");
}

#[test]
fn a_task_does_not_give_way_inside_the_applications_code() {
    let stage = Stage::new();
    stage.service(
        "relay",
        |caller: &Caller, plugin: String, script: String| {
            caller.host().call::<String>(&plugin, "run", (script,))
        },
    );
    stage.add("p", "needs = ['relay', 'ask']");
    stage.add("q", "");
    stage
        .interp()
        .eval("proc trusted {} { after 20; list done }; interp alias plugin:p trusted {} trusted")
        .unwrap();
    for script in [
        "relay q {after 20; list done}",
        "relay p {after 20; list done}",
        "trusted",
    ] {
        let mut task = stage.start("p", script);
        stage.until(|| stage.info("p").unwrap().queued == 0);
        stage.settle();
        assert_eq!(task.try_take(), Some(Ok("done".into())), "{script}");
    }
    let nested = stage.finish(stage.start("p", "relay q {ask k}"));
    assert_eq!(kind(nested), ErrorKind::WouldBlock);
}

#[test]
fn time_counts_sleeps_and_not_waits_for_a_service() {
    crate::fixture::with_enough_time(|time| {
        let stage = Stage::new();
        stage.add_with("p", "", options().time(time));
        let task = stage.start("p", "ask k");
        stage.settle();
        std::thread::sleep(time + time / 4);
        stage.answer("k", "late");
        assert_eq!(stage.finish(task).unwrap(), "late");
        assert!(stage.info("p").unwrap().waited > time);

        stage.add_with("q", "", options().time(time));
        let sleeper = stage.finish(stage.start("q", "after 100000"));
        assert_eq!(kind(sleeper), ErrorKind::Limit(Limit::Time));
    });
}

#[test]
fn the_limit_on_waiting_ends_a_task_and_disables_nobody() {
    let stage = Stage::new();
    stage.add_with("p", "limits.wait = '300ms'", options().disable_after(1));
    let task = stage.start("p", "try { catch { ask k } } finally { note cleaned }");
    let queued = stage.start("p", "ask behind");
    let error = stage.finish(task).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Wait));
    assert_eq!(error.code(), ["TCL", "LIMIT", "WAIT"]);
    assert_eq!(kind(stage.finish(queued)), ErrorKind::Limit(Limit::Wait));
    assert!(stage.asked().is_empty());
    assert_eq!(stage.run("p", "count").unwrap(), "1");
}

#[test]
fn code_that_is_redefined_while_a_task_is_suspended_takes_effect_in_it() {
    let stage = Stage::new();
    stage.add("p", "concurrent = true");
    let task = stage.start("p", "proc f {} { ask k; llength {a b} }; f");
    stage.settle();
    stage
        .run("p", "proc llength args { return changed }")
        .unwrap();
    stage.answer("k", "");
    assert_eq!(stage.finish(task).unwrap(), "changed");
}

#[test]
fn tick_runs_each_due_timer_once_and_then_the_idle_callbacks() {
    let stage = Stage::new();
    stage.add("p", "");
    let script = "proc again {} { note t; after 0 again }; after idle {note idle}; after 0 again; after 0 {note u}";
    stage.run("p", script).unwrap();
    stage.until_noted("idle");
    assert_eq!(stage.notes(), "t u idle");
    assert!(stage.tick().is_some());
    assert_eq!(stage.notes(), "t");
    stage.interp().eval("update").unwrap();
    assert_eq!(stage.notes(), "t");
    stage.run("p", "after idle {note idle}").unwrap();
    stage.interp().eval("update idletasks").unwrap();
    assert_eq!(stage.notes(), "idle");
}

#[test]
fn a_chain_of_slow_timers_does_not_keep_its_errors_from_bgerror() {
    let stage = Stage::new();
    stage.add("p", "");
    let script = "proc bgerror {message} { note $message }
        proc again {} { after 0 again; note timer; after 2; error failed }; after 0 again";
    stage.run("p", script).unwrap();
    stage.until_noted("failed");
    assert!(stage.notes().starts_with("timer timer failed"));
}
