//! Loading, reloading, unloading and dropping the host, while tasks are queued or suspended.

use std::cell::RefCell;

use tclave::doctest::block_on;
use tclave::{ErrorKind, Host};

use super::{Stage, kind, options};

const HANDS_OVER: &str = "hooks = { before_reload = 'save', after_reload = 'run' }";
const SAVE: &str = "set count 0; proc save {} { list set count $::count }";

#[test]
fn loading_can_wait_for_a_service() {
    let stage = Stage::new();
    let folder = stage.write("p", "", "set setting [ask k]");
    assert_eq!(kind(stage.load(&folder)), ErrorKind::WouldBlock);
    drop(stage.load_async(&folder, &options()));
    let abandoned = stage.load_async(&folder, &options());
    stage.settle();
    drop(abandoned);
    let loading = stage.load_async(&folder, &options());
    stage.settle();
    assert!(stage.list().is_empty());
    stage.answer("k", "7");
    assert_eq!(stage.finish(loading).unwrap(), "p");
    assert_eq!(stage.run("p", "set setting").unwrap(), "7");
}

#[test]
fn a_suspended_task_finishes_in_the_old_version_and_queued_ones_go_to_the_new() {
    for is_async in [false, true] {
        let stage = Stage::new();
        stage
            .load_with(stage.write("p", "", "set version old"), &options())
            .unwrap();
        let suspended = stage.start("p", "ask k; set version");
        let queued = stage.start("p", "set version");
        stage.settle();
        stage.write("p", "", "set version new");
        match is_async {
            true => stage.finish(stage.reload_async("p")).unwrap(),
            false => stage.reload("p").unwrap(),
        }
        assert_eq!(stage.finish(queued).unwrap(), "new");
        stage.answer("k", "");
        assert_eq!(stage.finish(suspended).unwrap(), "old");
        assert_eq!(stage.interp().children().len(), 1);
    }
}

#[test]
fn state_is_handed_over_between_tasks_and_no_update_is_lost() {
    let stage = Stage::new();
    stage
        .load_with(stage.write("lib", HANDS_OVER, SAVE), &options())
        .unwrap();
    stage.add("user", "uses = { lib = '1' }");
    let suspended = stage.start("lib", "ask k; count");
    stage.settle();
    assert_eq!(kind(stage.reload("lib")), ErrorKind::WouldBlock);
    let reload = stage.reload_async("lib");
    stage.settle();
    let user = stage.start("user", "lib::count");
    stage.settle();
    stage.answer("k", "");
    stage.finish(reload).unwrap();
    assert_eq!(stage.finish(suspended).unwrap(), "1");
    assert_eq!(stage.finish(user).unwrap(), "2");
    assert_eq!(stage.run("lib", "count").unwrap(), "3");
}

#[test]
fn unloading_cancels_the_plugins_own_tasks_and_fails_the_queued_ones() {
    for is_async in [false, true] {
        let stage = Stage::new();
        let main = "proc bye {} { note bye }";
        let folder = stage.write("p", "hooks = { before_unload = 'bye' }", main);
        stage.load_with(folder, &options()).unwrap();
        let suspended = stage.start("p", "ask k");
        let queued = stage.start("p", "count");
        stage.settle();
        match is_async {
            true => stage.finish(stage.unload_async("p")).unwrap(),
            false => stage.unload("p").unwrap(),
        }
        assert_eq!(stage.notes(), "bye");
        assert_eq!(
            stage.finish(suspended).unwrap_err().code(),
            ["TCLAVE", "UNLOADED"]
        );
        assert_eq!(kind(stage.finish(queued)), ErrorKind::NotFound);
        assert!(stage.asked().is_empty() && stage.interp().children().is_empty());
    }
}

#[test]
fn a_neighbours_task_outlives_the_library_that_it_is_in() {
    let stage = Stage::new();
    stage.add("lib", "");
    stage.add("user", "uses = { lib = '1' }");
    let task = stage.start("user", "lib::run {ask k}");
    stage.settle();
    stage.unload("lib").unwrap();
    stage.answer("k", "yes");
    assert_eq!(stage.finish(task).unwrap(), "yes");
    assert_eq!(stage.run("user", "info commands lib::*").unwrap(), "");
}

#[test]
fn dropping_the_host_answers_every_task() {
    let stage = Stage::new();
    stage.add("lib", "");
    stage.add("p", "concurrent = true\nuses = { lib = '1' }");
    let loading = stage.load_async(stage.write("q", "", "ask load"), &options());
    let scripts = [
        "lib::run {ask 1}",
        "ask 2",
        "after 100000",
        "vwait x",
        "lib::count",
        "count",
    ];
    let tasks = scripts.map(|script| stage.start("p", script));
    stage.settle();
    let Stage {
        host, questions, ..
    } = stage;
    drop(host);
    assert!(questions.borrow().is_empty());
    for mut task in tasks.into_iter().chain([loading]) {
        assert_eq!(kind(task.try_take().unwrap()), ErrorKind::ShutDown);
    }
}

#[test]
fn deleting_an_interpreter_under_a_suspended_task_fails_the_task() {
    let stage = Stage::new();
    stage.add("p", "concurrent = true");
    let inner = stage.start(
        "p",
        "interp create kid; interp alias kid ask {} ask; kid eval {ask 1; list x}",
    );
    let outer = stage.start("p", "ask 2; count");
    stage.settle();
    stage.run("p", "interp delete kid").unwrap();
    stage.answer("1", "");
    assert_eq!(kind(stage.finish(inner)), ErrorKind::Deleted);
    stage.interp().eval("interp delete plugin:p").unwrap();
    stage.answer("2", "");
    assert_eq!(kind(stage.finish(outer)), ErrorKind::Deleted);
}

#[test]
fn a_slow_hook_holds_up_no_other_and_the_report_is_in_load_order() {
    let stage = Stage::new();
    for (name, body) in [("a", "ask k"), ("b", "note b; list quick")] {
        let main = format!("proc hook {{}} {{{body}}}");
        stage
            .load_with(
                stage.write(name, "hooks = { e = 'hook' }", &main),
                &options(),
            )
            .unwrap();
    }
    let event = stage.emit_async::<String>("e", ());
    stage.settle();
    assert_eq!(stage.notes(), "b");
    stage.answer("k", "slow");
    let expected = [
        ("a".into(), Ok("slow".into())),
        ("b".into(), Ok("quick".into())),
    ];
    assert_eq!(stage.finish(event).unwrap(), expected);
    let abandoned = stage.emit_async::<String>("e", ());
    stage.settle();
    drop(abandoned);
    assert!(stage.asked().is_empty());
}

#[test]
fn no_coroutine_keeps_its_plugin_from_being_unloaded() {
    let stage = Stage::new();
    let folder = stage.write("p", "", "catch { coroutine c source part.tcl }");
    std::fs::write(folder.join("part.tcl"), "yield").unwrap();
    stage.load_with(folder, &options()).unwrap();
    stage.unload("p").unwrap();
    assert!(stage.interp().children().is_empty());
}

#[test]
fn a_host_with_suspended_tasks_can_be_dropped_by_a_service_or_as_its_thread_ends() {
    thread_local!(static KEPT: RefCell<Option<Host>> = const { RefCell::new(None) });
    let run = |is_by_service: bool| {
        KEPT.take();
        let stage = Stage::new();
        stage.service("quit", || drop(KEPT.take()));
        stage.add("p", "needs = ['ask', 'quit']\nconcurrent = true");
        let mut waiting = stage.start("p", "ask k");
        stage.settle();
        let quitting = is_by_service.then(|| stage.start("p", "quit; after 100000"));
        KEPT.set(Some(stage.host));
        match quitting {
            Some(quitting) => {
                assert_eq!(kind(block_on(quitting)), ErrorKind::ShutDown);
                assert_eq!(kind(waiting.try_take().unwrap()), ErrorKind::ShutDown);
            }
            None => std::mem::forget(waiting),
        }
    };
    for is_by_service in [true, false] {
        std::thread::spawn(move || run(is_by_service))
            .join()
            .unwrap();
    }
}

#[test]
fn a_task_whose_slice_ends_in_a_failing_service_does_not_keep_its_host_open() {
    let stage = Stage::new();
    stage.service("slow", || {
        std::thread::sleep(std::time::Duration::from_millis(20));
        Err::<(), _>("a long message ".repeat(100))
    });
    stage.add("p", "needs = ['slow', 'note']");
    let mut task = stage.start("p", "note calling; catch slow; while 1 {}");
    stage.until_noted("calling");
    drop(stage.host);
    assert_eq!(kind(task.try_take().unwrap()), ErrorKind::ShutDown);
}
