//! Plugins that would keep the thread for ever, each in a way of its own.

use super::{Stage, options};

const COPIES: usize = 3;

/// Starts some copies of a script that does not end, and checks that a bystander's call, timer and
/// idle callback each wait for at most one turn of each copy.
fn assert_harmless(script: &str) {
    let stage = Stage::new();
    let names: Vec<_> = (0..COPIES).map(|number| format!("bad{number}")).collect();
    let start = |name: &String| {
        let folder = stage.write(name, "", "");
        std::fs::write(folder.join("spin.tcl"), "while 1 {}").unwrap();
        stage.load_with(folder, &options()).unwrap();
        stage.start(name, script)
    };
    let mut tasks: Vec<_> = names.iter().map(start).collect();
    for _ in 0..10 * COPIES {
        // This also finds the channels that are ready.
        stage
            .interp()
            .eval("after 0 {set done 1}; vwait done")
            .unwrap();
        stage.run_turn();
    }
    for name in ["call", "timer", "idle"] {
        stage.add(name, "");
        let _call = (name == "call").then(|| stage.start(name, "note call"));
        match name {
            "timer" => drop(stage.run(name, "after 0 {note timer}")),
            "idle" => drop(stage.run(name, "after idle {note idle}")),
            _ => {}
        }
        for _ in 0..=COPIES {
            stage.run_turn();
        }
        assert!(stage.info(name).unwrap().turns > 0, "{name}");
        stage.until_noted(name);
    }
    for (name, task) in names.iter().zip(&mut tasks) {
        assert_eq!(task.try_take().and_then(Result::err), None);
        let info = stage.info(name).unwrap();
        let is_active = info.in_progress > 0 || info.turns > 2;
        assert!(is_active && !info.is_disabled, "{info:?}");
    }
}

macro_rules! cases {
    ($($name:ident: $script:expr,)*) => {$(
        #[test]
        fn $name() {
            assert_harmless($script);
        }
    )*};
}

cases! {
    a_loop: "while 1 {}",
    a_sleep: "after 500000",
    a_vwait: "vwait forever",
    a_service_that_never_answers: "ask [clock clicks]",
    a_loop_in_a_timer: "after 0 { while 1 {} }",
    a_chain_of_timers: "proc again {} { after 0 again }; again",
    a_chain_of_idle_callbacks: "proc again {} { after idle again }; again",
    a_chain_of_timers_inside_update: "proc again {} { after 0 again }; again; update",
    a_flood_of_timers: "proc again {} { after 0 again; after 0 again }; again",
    a_loop_in_bgerror: "proc bgerror args { while 1 {} }; after 0 error",
    a_chain_of_background_errors: "proc bgerror args { after 0 {error x} }; after 0 {error x}",
    a_loop_in_a_coroutine: "coroutine c while 1 {}",
    coroutines_that_resume_each_other: "coroutine a while 1 yield; coroutine b while 1 { a; yield }; while 1 b",
    endless_tail_calls: "proc f {} { tailcall f }; f",
    a_loop_in_a_child: "[interp create] eval { while 1 {} }",
    a_timer_of_a_child: "[interp create] eval { after 0 { after 500000 } }",
    a_loop_in_a_limit_callback: "interp create kid; kid limit commands -value 9 -command { while 1 {} }; kid eval { while 1 {incr i} }",
    a_loop_in_a_trace: "trace add variable v write {apply {args { while 1 {} }}}; set v 1",
    a_loop_in_a_destructor: "oo::class create C { destructor { while 1 {} } }; [C new] destroy",
    a_loop_in_a_comparison: "lsort -command {apply {args { while 1 {} }}} {1 2}",
    a_loop_in_a_sourced_file: "source spin.tcl",
    a_loop_in_a_package: "package ifneeded x 1 { while 1 {} }; package require x",
    a_loop_in_a_channel_handler: "
        proc h {op args} { if {$op eq {initialize}} { list initialize finalize watch read } else { while 1 {} } }
        gets [chan create read h]",
    a_channel_that_is_always_ready: "chan event stdout writable { after 500000 }",
    one_regular_expression: "regexp {^(a*)*\\1\\1\\1\\1b\\1$} [string repeat a 3000]cb; while 1 {}",
    one_search_of_a_string: "string match *a*a*a*a*a*a*a*b [string repeat a 100000]; while 1 {}",
    long_sorts: "set items [lrepeat 300000 abc]; while 1 { lsort -dictionary $items }",
    large_numbers: "while 1 { expr {7**3000000} }",
    a_flood_of_log_lines: "puts [string repeat \\n 3000000]; while 1 {}",
}

#[test]
fn a_loop_while_loading() {
    let stage = Stage::new();
    stage.add("good", "");
    let mut loading = stage.load_async(stage.write("bad", "", "while 1 {}"), &options());
    assert!(stage.run_turn());
    let other = stage.load_async(stage.write("other", "", ""), &options());
    assert_eq!(stage.finish(stage.start("good", "count")).unwrap(), "1");
    assert_eq!(stage.finish(other).unwrap(), "other");
    assert!(loading.try_take().is_none());
}

#[test]
fn a_newcomer_goes_ahead_of_plugins_that_have_had_their_share() {
    let stage = Stage::new();
    stage.add("good", "");
    let names: Vec<_> = (0..8).map(|number| format!("bad{number}")).collect();
    names.iter().for_each(|name| stage.add(name, ""));
    let _tasks: Vec<_> = names
        .iter()
        .map(|name| stage.start(name, "while 1 {}"))
        .collect();
    stage.until(|| names.iter().all(|name| stage.info(name).unwrap().turns > 1));
    let _call = stage.start("good", "count");
    assert!(stage.run_turn());
    assert_eq!(stage.info("good").unwrap().turns, 1);
}

#[test]
fn turns_go_round_the_plugins_and_not_the_tasks() {
    let stage = Stage::new();
    stage.add("many", "concurrent = true");
    stage.add("one", "");
    let work = "while 1 { time {} 100000; after 1 }";
    let _many: Vec<_> = (0..50).map(|_| stage.start("many", work)).collect();
    let _one = stage.start("one", "while 1 {}");
    (0..200).for_each(|_| assert!(stage.run_turn()));
    let turns = stage.info("one").unwrap().turns;
    assert!(turns >= 20, "one of 51 tasks had {turns} of 200 turns");
}

#[test]
fn the_applications_own_events_come_between_turns() {
    let stage = Stage::new();
    stage.add("bad", "");
    let chain =
        "set n 0; proc next {} { if {[incr ::n] < 500} { after 0 next } else { set ::done 1 } }
        next; vwait done; update; set n";
    let start = std::time::Instant::now();
    stage.interp().eval(chain).unwrap();
    // The plugin is due turns for the time that the events themselves take.
    let most = 250 + 2 * start.elapsed().as_millis() as u64;
    let mut task = stage.start("bad", "while 1 {}");
    assert_eq!(stage.interp().eval(chain).unwrap().to_string(), "500");
    assert!(task.try_take().is_none());
    assert!((1..most).contains(&stage.info("bad").unwrap().turns));
}
