//! Plugins that let other tasks start while one waits.

use tclave::{ErrorKind, Limit};

use super::{Stage, kind, options};

const CONCURRENT: &str = "concurrent = true";

#[test]
fn each_task_keeps_its_own_frames_and_coroutine_in_any_order_of_answers() {
    let stage = Stage::new();
    stage.add("p", CONCURRENT);
    let setup = "
        interp create kid
        interp alias kid ask {} ask
        kid eval { proc nest {k n} { if {$n} { nest $k [incr n -1] } else { list $k [ask $k] [info level] } } }
        proc work {k} { set r [kid eval [list nest $k $k]]; yield [list {*}$r [info coroutine] [info level]] }";
    stage.run("p", setup).unwrap();
    let mut tasks: Vec<_> = (0..20)
        .map(|k| {
            (
                k,
                stage.start(
                    "p",
                    &format!("list [coroutine c{k} work {k}] [info coroutine]"),
                ),
            )
        })
        .collect();
    stage.settle();
    assert_eq!(stage.info("p").unwrap().in_progress, 20);
    fastrand::Rng::with_seed(14).shuffle(&mut tasks);
    for (k, task) in tasks {
        stage.answer(&k.to_string(), "x");
        let expected = format!("{{{k} x {} ::c{k} 1}} {{}}", k + 1);
        assert_eq!(stage.finish(task).unwrap(), expected);
    }
    assert_eq!(stage.run("p", "kid eval {info level}").unwrap(), "0");
}

#[test]
fn no_task_starts_or_resumes_while_another_works() {
    let stage = Stage::new();
    stage.add("p", CONCURRENT);
    let waiter = stage.start("p", "ask k; note resumed");
    stage.settle();
    let worker = stage.start("p", "note working; while 1 {}");
    let _later = stage.start("p", "note started");
    stage.until_noted("working");
    stage.answer("k", "");
    (0..10).for_each(|_| assert!(stage.run_turn()));
    assert_eq!(stage.notes(), "working");
    drop(worker);
    stage.finish(waiter).unwrap();
    stage.settle();
    assert_eq!(stage.notes(), "resumed started");
}

#[test]
fn one_task_can_end_anothers_vwait_and_timers_run_meanwhile() {
    let stage = Stage::new();
    stage.add("p", CONCURRENT);
    let by_call = stage.start("p", "vwait a; set a");
    let by_timer = stage.start("p", "after 5 {set b timer}; vwait b; set b");
    assert_eq!(stage.finish(by_timer).unwrap(), "timer");
    stage.run("p", "set a call").unwrap();
    assert_eq!(stage.finish(by_call).unwrap(), "call");
}

#[test]
fn each_task_has_limits_of_its_own() {
    let stage = Stage::new();
    stage.add_with(
        "p",
        CONCURRENT,
        options().commands(1000).memory(4 << 20).disable_after(0),
    );
    let modest = stage.start("p", "time count 200; ask k; time count 200; list fine");
    stage.settle();
    let greedy = stage.finish(stage.start("p", "while 1 count"));
    assert_eq!(kind(greedy), ErrorKind::Limit(Limit::Commands));
    let greedy = stage.finish(stage.start("p", "string repeat x 9000000"));
    assert_eq!(kind(greedy), ErrorKind::Limit(Limit::Memory));
    let cancelled = stage.start("p", "ask other");
    stage.settle();
    drop(cancelled);
    stage.answer("k", "");
    assert_eq!(stage.finish(modest).unwrap(), "fine");
}

#[test]
fn tasks_wait_for_a_stack_when_memory_is_short() {
    let stage = Stage::new();
    stage.add_with("p", CONCURRENT, options().memory(1 << 20));
    let before = stage.info("p").unwrap().memory;
    let tasks: Vec<_> = (0..100)
        .map(|k| stage.start("p", &format!("ask {k}")))
        .collect();
    stage.settle();
    let info = stage.info("p").unwrap();
    assert!((10..32).contains(&info.in_progress), "{info:?}");
    for (k, task) in tasks.into_iter().enumerate() {
        stage.until(|| stage.asked().contains(&k.to_string()));
        stage.answer(&k.to_string(), "x");
        assert_eq!(stage.finish(task).unwrap(), "x");
    }
    assert!(stage.info("p").unwrap().memory < before + (64 << 10));
}

#[test]
fn a_concurrent_plugin_and_a_library_that_is_not_do_not_deadlock() {
    let stage = Stage::new();
    stage.add("lib", "");
    stage.add("p", "concurrent = true\nuses = { lib = '1' }");
    let tasks: Vec<_> = (0..3)
        .map(|k| stage.start("p", &format!("list [lib::run {{ask {k}}}] [count]")))
        .collect();
    for k in 0..3 {
        stage.settle();
        assert_eq!(stage.asked(), [k.to_string()]);
        stage.answer(&k.to_string(), "x");
    }
    let answers: Vec<_> = tasks
        .into_iter()
        .map(|it| stage.finish(it).unwrap())
        .collect();
    assert_eq!(answers, ["x 1", "x 2", "x 3"]);
}

#[test]
fn a_concurrent_library_serves_others_while_its_user_stays_held() {
    let stage = Stage::new();
    stage.add("lib", CONCURRENT);
    stage.add("a", "uses = { lib = '1' }");
    stage.add("b", "uses = { lib = '1' }");
    let _first = stage.start("a", "lib::run {ask 1}");
    let _behind = stage.start("a", "lib::run {ask 2}");
    let _other = stage.start("b", "lib::run {ask 3}");
    stage.settle();
    assert_eq!(stage.asked(), ["1", "3"]);
    assert_eq!(stage.run("lib", "count").unwrap(), "1");
}

#[test]
fn a_task_that_waits_inside_a_trace_leaves_the_others_traced() {
    let stage = Stage::new();
    stage.add("p", CONCURRENT);
    let setup = "proc f {} {}; proc g {} { set x 1 }
        trace add execution f enter {apply {args { ask [count] }}}
        trace add execution g enterstep {apply {args { note step }}}";
    stage.run("p", setup).unwrap();
    let waiting = stage.start("p", "f");
    stage.settle();
    stage.finish(stage.start("p", "g")).unwrap();
    assert_eq!(stage.notes(), "step");
    stage.answer("1", "");
    stage.finish(waiting).unwrap();
}
