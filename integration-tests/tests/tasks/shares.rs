//! Totals and rates: memory, the log and the processor. The process's stacks are in `process.rs`.

use std::time::Duration;

use tclave::{ErrorKind, Limit};

use super::{Stage, kind, options};

const HOARD: &str = "while 1 { lappend kept [string repeat x 20000] }";
const MEMORY: ErrorKind = ErrorKind::Limit(Limit::Memory);

fn held(stage: &Stage) -> usize {
    stage
        .list()
        .iter()
        .map(|name| stage.info(name).unwrap().memory)
        .sum()
}

#[test]
fn the_total_of_memory_is_never_passed_and_each_plugin_keeps_its_share() {
    const TOTAL: usize = 16 << 20;
    let stage = Stage::new();
    stage.set_total_memory(Some(TOTAL));
    ["a", "b", "c", "good"]
        .iter()
        .for_each(|name| stage.add(name, ""));
    for _ in 0..5 {
        for name in ["a", "b", "c"] {
            assert_eq!(kind(stage.run(name, HOARD)), MEMORY);
        }
    }
    assert!(stage.info("a").unwrap().memory > TOTAL / 2);
    assert!(!stage.info("a").unwrap().is_disabled);
    stage
        .run("good", "set mine [string repeat x 1900000]; list")
        .unwrap();
    assert!((TOTAL * 9 / 10..=TOTAL).contains(&held(&stage)));
    assert_eq!(kind(stage.run("good", "string repeat x 1000000")), MEMORY);
    stage.unload("a").unwrap();
    stage
        .run("good", "string length [string repeat x 5000000]")
        .unwrap();
}

#[test]
fn memory_that_one_plugin_frees_goes_to_another_in_any_order() {
    const TOTAL: usize = 8 << 20;
    const SHARE: usize = TOTAL / 2 / 4;
    let stage = Stage::new();
    let names = ["a", "b", "c", "d"];
    names.iter().for_each(|name| stage.add(name, ""));
    stage.set_total_memory(Some(TOTAL));
    let mut random = fastrand::Rng::with_seed(14);
    for _ in 0..500 {
        let name = random.choice(names).unwrap();
        let size = random.usize(..TOTAL / 2);
        let excess = |other: &&str| stage.info(other).unwrap().memory.saturating_sub(SHARE);
        let others: usize = names
            .iter()
            .filter(|&&other| other != name)
            .map(excess)
            .sum();
        let room = SHARE + (TOTAL / 2).saturating_sub(others);
        let script = format!("set kept {{}}; set kept [string repeat x {size}]; list");
        let is_granted = stage.run(name, &script).is_ok();
        if size.abs_diff(room) > TOTAL / 32 {
            assert_eq!(is_granted, size < room, "{size} bytes with room for {room}");
        }
        assert!(held(&stage) <= TOTAL);
    }
}

#[test]
fn a_plugins_own_limit_still_counts_against_it_under_a_total() {
    let stage = Stage::new();
    stage.set_total_memory(Some(64 << 20));
    stage.add_with("p", "", options().memory(1 << 20).disable_after(1));
    assert_eq!(kind(stage.run("p", HOARD)), MEMORY);
    assert!(stage.info("p").unwrap().is_disabled);
}

#[test]
fn a_task_above_the_rate_of_log_waits_and_loses_no_line() {
    let stage = Stage::new();
    stage.set_log_rate(Some(1000));
    stage.add("p", "");
    stage.add("good", "");
    let script = "for {set i 0} {$i < 100} {incr i} { puts [format %0995d $i] }";
    let mut task = stage.start("p", script);
    stage.settle();
    assert!(task.try_take().is_none());
    assert!((4..50).contains(&stage.log.borrow().len()));
    stage.finish(stage.start("good", "puts hello")).unwrap();
    // A blocking call is not slowed by a rate, nor is the task that it has to finish.
    stage.run("p", script).unwrap();
    assert_eq!(stage.log.borrow().len(), 201);
    assert!(task.try_take().unwrap().is_ok());
}

#[test]
fn one_large_write_to_the_log_waits_too() {
    let stage = Stage::new();
    stage.set_log_rate(Some(100));
    stage.add("p", "");
    let _task = stage.start("p", "puts [string repeat \\n 1000000]");
    stage.settle();
    assert!((1..1000).contains(&stage.log.borrow().len()));
}

#[test]
fn a_task_above_its_share_of_a_core_waits() {
    let stage = Stage::new();
    stage.set_cpu_share(Some(0.01));
    stage.add("bad", "");
    stage.add("good", "");
    let spinning = stage.start("bad", "while 1 {}");
    stage.settle();
    assert_eq!(stage.info("bad").unwrap().turns, 1);
    assert!(
        stage.interp().next_timer().unwrap() > std::time::Instant::now() + Duration::from_secs(1)
    );
    assert_eq!(stage.run("good", "count").unwrap(), "1");
    spinning.cancel();
    assert_eq!(kind(stage.finish(spinning)), ErrorKind::Cancelled);
    assert_eq!(stage.run("bad", "count").unwrap(), "1");
}

#[test]
fn a_full_queue_takes_no_room_from_a_neighbour() {
    let stage = Stage::new();
    stage.add("bad", "");
    stage.add("good", "");
    let mut flood: Vec<_> = (0..1025).map(|_| stage.start("bad", "ask k")).collect();
    assert_eq!(kind(flood[1024].try_take().unwrap()), ErrorKind::Busy);
    assert_eq!(stage.finish(stage.start("good", "count")).unwrap(), "1");
}

#[test]
fn suspended_tasks_share_no_errors_random_numbers_or_frames() {
    let stage = Stage::new();
    let script = |name: &str| {
        format!("expr {{srand(1)}}; catch {{error {name} {{}} {name}}}; set before [info frame]
            ask {name}; list [expr {{rand()}}] $errorCode [expr {{[info frame] - $before}}] [info script]")
    };
    ["a", "b", "alone"]
        .iter()
        .for_each(|name| stage.add(name, ""));
    let alone = stage.start("alone", &script("alone"));
    stage.settle();
    stage.answer("alone", "");
    let expected = stage.finish(alone).unwrap();
    let tasks = ["a", "b"].map(|name| (name, stage.start(name, &script(name))));
    stage.settle();
    for (name, task) in tasks {
        stage.answer(name, "");
        assert_eq!(stage.finish(task).unwrap(), expected.replace("alone", name));
    }
}
