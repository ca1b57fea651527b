//! Random mixtures of calls, waits, cancels, reloads, unloads and panics.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::time::Duration;

use tclave::{Caller, ErrorKind, Limit, TaskFuture};

use super::{Stage, options};

thread_local! {
    static ALLOCATED: Cell<isize> = const { Cell::new(0) };
}

/// Counts the bytes that each thread has allocated and not freed.
struct Counting;

#[allow(unsafe_code)]
// SAFETY: every call is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size() as isize);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        ALLOCATED.set(ALLOCATED.get() - layout.size() as isize);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + size as isize - layout.size() as isize);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.realloc(block, layout, size) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Each plugin's name and manifest. The first two are libraries.
const PLUGINS: [(&str, &str); 6] = [
    ("solo", ""),
    ("shared", "concurrent = true"),
    ("a", "uses = { solo = '1', shared = '1' }"),
    (
        "b",
        "uses = { solo = '1', shared = '1' }\nconcurrent = true",
    ),
    (
        "c",
        "uses = { solo = '1' }\nconcurrent = true\nhooks = { before_reload = 'count' }",
    ),
    (
        "d",
        "hooks = { before_unload = 'count', before_reload = 'count' }",
    ),
];

/// `alone` fails if the plugin is entered while it works. `#` stands for the call's number.
const MAIN: &str = "
    proc alone {n} {
        set ::owner $n
        time {} 300
        if {$::owner != $n} { error {another task has run} {} INTERRUPTED }
    }";
const SCRIPTS: [&str; 14] = [
    "count",
    "alone #",
    "ask #",
    "alone #; try { ask # } finally { count }; alone #",
    "after 1",
    "after 0 {set v# 1}; vwait v#; unset v#",
    "after 0 { alone #; catch { ask # } }",
    "coroutine c# apply {{} { ask # }}",
    "solo::run {alone #; ask #}; alone #",
    "shared::run {ask #; alone #}; alone #",
    "boom",
    "back {alone #}",
    "later solo {alone #}",
    "error failed {} EXPECTED",
];

/// No more calls are made while this many are unanswered.
const MOST_PENDING: usize = 100;

fn is_expected(error: &tclave::Error) -> bool {
    let is_unlinked = error.message().starts_with("invalid command name");
    match error.kind() {
        ErrorKind::Script => {
            is_unlinked
                || error.code() == ["EXPECTED"]
                || error.message() == "fail"
                || error.message().ends_with("is being ended")
        }
        ErrorKind::Cancelled | ErrorKind::Panic | ErrorKind::NotFound | ErrorKind::Busy => true,
        ErrorKind::WouldBlock | ErrorKind::Deadlock | ErrorKind::ShutDown => true,
        ErrorKind::Conflict | ErrorKind::Dependency | ErrorKind::Limit(Limit::Wait) => true,
        _ => false,
    }
}

/// Makes `calls` calls, and gives how many of them succeeded.
fn mix(seed: u64, calls: usize) -> usize {
    let stage = Stage::new();
    stage.service("boom", || std::panic::resume_unwind(Box::new("boom")) as ());
    stage.service("back", |caller: &Caller, script: String| {
        caller.host().call::<()>(caller.name(), "run", (script,))
    });
    stage.async_service(
        "later",
        |caller: &Caller, plugin: String, script: String| {
            caller.host().call_async::<()>(&plugin, "run", (script,))
        },
    );
    let load = |name: &str| stage.load_with(stage.folder.path().join(name), &options().queue(40));
    for (name, manifest) in PLUGINS {
        stage.write(
            name,
            &format!("needs = ['ask', 'boom', 'back', 'later']\n{manifest}"),
            MAIN,
        );
        load(name).unwrap();
    }
    let mut random = fastrand::Rng::with_seed(seed);
    let mut pending: BTreeMap<usize, TaskFuture<String>> = BTreeMap::new();
    let mut replacements: Vec<TaskFuture<()>> = Vec::new();
    let answered = Cell::new(0);
    let succeeded = Cell::new(0);
    let record = |number: usize, answer: Result<String, tclave::Error>| {
        answered.set(answered.get() + 1);
        succeeded.set(succeeded.get() + usize::from(answer.is_ok()));
        match answer {
            Ok(answer) => assert_eq!(answer, number.to_string()),
            Err(error) => assert!(is_expected(&error), "{:?}: {}", error.kind(), error.info()),
        }
    };
    for number in 0..calls {
        let (name, _) = PLUGINS[random.usize(..PLUGINS.len())];
        let script = format!("{}; list #", SCRIPTS[random.usize(..SCRIPTS.len())]);
        let script = script.replace('#', &number.to_string());
        match random.u8(..20) {
            0 => record(number, stage.run(name, &script)),
            _ => drop(pending.insert(number, stage.start(name, &script))),
        }
        let check = |result: Result<(), tclave::Error>| {
            assert!(result.as_ref().err().is_none_or(is_expected), "{result:?}");
        };
        match random.u16(..1000) {
            0..50 => pending
                .values()
                .nth(random.usize(..20))
                .into_iter()
                .for_each(TaskFuture::cancel),
            50..52 => check(stage.reload(name)),
            52..54 => check(stage.unload(name)),
            54..56 => replacements.push(stage.reload_async(name)),
            56..58 => replacements.push(stage.unload_async(name)),
            58..200 if !stage.list().iter().any(|it| it == name) => check(load(name).map(drop)),
            _ => {}
        }
        loop {
            for key in stage
                .asked()
                .iter()
                .filter(|_| random.u8(..3) == 0)
                .collect::<Vec<_>>()
            {
                stage.answer(key, if random.u8(..20) == 0 { "fail" } else { "" });
            }
            // Short slices end at any point in a script.
            for _ in 0..random.u8(..4) {
                stage.run_for(Duration::from_micros(random.u64(1..300)));
            }
            pending.retain(|&number, task| task.try_take().map(|it| record(number, it)).is_none());
            if pending.len() < MOST_PENDING {
                break;
            }
        }
        replacements.retain_mut(|task| task.try_take().map(check).is_none());
    }
    let Stage {
        host,
        questions,
        log,
        ..
    } = stage;
    drop(host);
    for (number, mut task) in pending {
        record(number, task.try_take().expect("every task is answered"));
        assert!(task.try_take().is_none());
    }
    assert_eq!(answered.get(), calls);
    assert!(questions.borrow().is_empty());
    assert!(
        !log.borrow()
            .iter()
            .any(|line| line.contains("another task has run"))
    );
    succeeded.get()
}

fn assert_sound(seed: u64, calls: usize) {
    // The first run fills whatever the thread keeps for good.
    mix(seed + 1, 1000);
    let before = ALLOCATED.get();
    let succeeded = mix(seed, calls);
    let grown = ALLOCATED.get() - before;
    assert!(grown.abs() < 8 << 10, "{grown} bytes are left");
    assert!(succeeded > calls / 4, "only {succeeded} calls succeeded");
}

#[test]
fn every_call_gets_one_answer_and_no_memory_is_left() {
    assert_sound(1, 5_000);
}

#[test]
#[ignore = "slow"]
fn so_do_two_hundred_thousand() {
    assert_sound(14, 200_000);
}
