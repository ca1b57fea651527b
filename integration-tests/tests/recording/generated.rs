//! Generated plugins, in a generated application, replay as they ran.
//!
//! `TCLAVE_REPLAY_SEEDS=0..10000` runs other seeds than the first few.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;
use std::task::Poll;
use std::time::Duration;

use fastrand::Rng;
use tclave::{
    Callback, Caller, Handle, LoadOptions, Mount, Recording, Replay, ReplayEnd, ReplayOptions,
    TaskFuture, Tcl, TraceOptions,
};

use super::scripts::{PRELUDE, script};
use super::{Studio, replay_with, shown, transcribe};
use crate::fixture::{patient, plugin};

const MANIFEST: &str = "
needs = ['echo', 'ticket', 'fail', 'fetch', 'again', 'tally', 'listen']
uses.lib = '1'
config.greeting = 'hello'
hooks.tick = 'see'
";

struct Tally(i64);

/// Adds services whose answers differ from run to run. Gives the callbacks that the plugin sets.
fn offer_services(studio: &Studio) -> Rc<RefCell<Vec<Callback>>> {
    studio.service("ticket", || fastrand::u64(..));
    studio.service("fail", || Err::<(), _>(format!("no {}", fastrand::u8(..))));
    studio.async_service("fetch", |key: i64| {
        let polls = Cell::new(key % 3);
        std::future::poll_fn(move |context| match polls.replace(polls.get() - 1) {
            ..=0 => Poll::Ready(fastrand::f64()),
            _ => {
                context.waker().wake_by_ref();
                Poll::Pending
            }
        })
    });
    studio.service("again", |caller: &Caller, script: String| {
        caller.host().call::<String>("p", "run", (script,))
    });
    studio.service("tally", || Handle::new(Tally(fastrand::i64(0..99))));
    let add = |tally: &mut Tally, amount: i64| {
        tally.0 += amount;
        tally.0
    };
    studio.methods::<Tally>().method_mut("add", add);
    let callbacks = Rc::new(RefCell::new(Vec::new()));
    let kept = callbacks.clone();
    studio.service("listen", move |it: Callback| kept.borrow_mut().push(it));
    callbacks
}

fn options(rng: &mut Rng, studio: &Studio) -> LoadOptions {
    let data = studio.folder.path().join("data");
    std::fs::create_dir(&data).unwrap();
    std::fs::write(data.join("given"), format!("one\n{}\n", fastrand::u64(..))).unwrap();
    std::fs::write(data.join("script.tcl"), "see [info script]").unwrap();
    let options = LoadOptions::new()
        .time(Duration::from_millis(rng.u64(10..40)))
        .memory(rng.usize(300_000..1_000_000))
        .mount(Mount::writable("/data", data, 20_000))
        .disable_after(0);
    match rng.u32(..3) {
        0 => options.commands(rng.u64(60..2000)),
        _ => options,
    }
}

/// Uses the plugin in every way, and gives the results of the blocking calls that asked for its state.
fn drive(rng: &mut Rng, studio: &Studio, callbacks: &RefCell<Vec<Callback>>) -> Vec<String> {
    let mut tasks: Vec<TaskFuture<String>> = Vec::new();
    let mut states = Vec::new();
    for _ in 0..rng.usize(4..14) {
        match rng.u32(..12) {
            0..3 => drop(studio.run(&script(rng, 2, true))),
            3..6 => tasks.push(studio.call_async("p", "run", (script(rng, 2, true),))),
            6 => tasks.pop().iter().for_each(TaskFuture::cancel),
            7 => drop(studio.emit::<String>("tick", (fastrand::u32(..), "007"))),
            8 => {
                let callback = callbacks.borrow_mut().pop();
                tasks.extend(callback.map(|it| it.call_async((fastrand::u32(..),))));
            }
            9 => Handle::lend(&mut Tally(0), |handle| {
                let words = ("apply", "h {see [$h add 1]}", handle);
                drop(studio.call::<String>("p", "run", (words,)));
            }),
            10 => drop(studio.reload("lib")),
            _ => {}
        }
        for _ in 0..rng.usize(..5) {
            studio.run_turn();
        }
        let state = studio.call::<String>(
            "p",
            "run",
            ("list state {*}[state] [unset -nocomplain hoard]",),
        );
        states.extend(state.is_ok().then(|| shown(state.as_ref())));
    }
    states
}

fn check(seed: u64) {
    let rng = &mut Rng::with_seed(seed);
    let studio = Studio::empty();
    let callbacks = offer_services(&studio);
    let library = plugin(&studio.folder, "lib", "", "");
    studio.load_with(library, &patient()).unwrap();
    let manifest = format!("concurrent = {}{MANIFEST}", rng.bool());
    let main = format!(
        "set reports {}{PRELUDE}catch {{{}}}",
        rng.bool(),
        script(rng, 1, false)
    );
    let mut states = Vec::new();
    // On a slow machine the time limit stops the loading, and that must replay too.
    if studio.add(&manifest, &main, options(rng, &studio)).is_ok() {
        states = drive(rng, &studio, &callbacks);
        studio.unload("p").unwrap();
    }
    let bytes = std::fs::read(studio.file()).unwrap();

    let (transcript, end) = replay_with(&bytes, &ReplayOptions::new());
    if end != Ok(ReplayEnd::Complete) {
        let kept = studio.folder.keep();
        panic!("seed {seed}, in {}: {end:?}", kept.display());
    }
    let replayed = transcript
        .results
        .iter()
        .filter(|it| it.starts_with("state "));
    assert!(replayed.eq(&states), "seed {seed}: {transcript:?}");

    // A trace on every command turns inlining off, which must move no position.
    if seed.is_multiple_of(4) {
        let tcl = Tcl::new();
        let recording = Recording::from_reader(&bytes[..]).unwrap();
        let replay = Replay::new(&recording, &tcl, &ReplayOptions::new()).unwrap();
        let _trace = replay
            .interp()
            .trace_commands(TraceOptions::default(), |_, _| Ok(()));
        let (watched, end) = transcribe(&replay);
        assert_eq!(
            end,
            Ok(ReplayEnd::Complete),
            "seed {seed}, with no inlining"
        );
        assert_eq!(watched.results, transcript.results, "seed {seed}");
        assert_eq!(watched.statements, transcript.statements, "seed {seed}");
    }
}

fn seeds() -> Range<u64> {
    let Ok(chosen) = std::env::var("TCLAVE_REPLAY_SEEDS") else {
        return 0..60;
    };
    let (first, end) = chosen.split_once("..").expect("the seeds are a range");
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn a_timer_that_a_full_plugin_cannot_start_is_lost_in_the_replay_too() {
    [2548, 6137, 9263].into_iter().for_each(check);
}

#[test]
fn a_catch_does_not_act_on_an_overdraft_that_is_not_yet_recorded() {
    [5943, 9359].into_iter().for_each(check);
}

#[test]
fn generated_plugins_replay_identically() {
    let failed = seeds().filter(|&seed| std::panic::catch_unwind(|| check(seed)).is_err());
    assert_eq!(failed.collect::<Vec<_>>(), [0; 0]);
}
