//! Who gives the turns: any executor, or an application's own loop.

use std::pin::Pin;
use std::sync::{Arc, mpsc};
use std::task::{Context, Wake, Waker};
use std::time::Duration;

use tclave::doctest::block_on;
use tokio::task::{LocalSet, spawn_local};

use super::{Stage, options};

struct Signal(mpsc::Sender<()>);

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.0.send(()).unwrap_or_default();
    }
}

#[test]
fn an_executor_with_no_clock_is_woken_for_sleeps_and_slices() {
    let stage = Stage::new();
    stage.add("p", "");
    let script = "after 5; after 5 {set x 1}; vwait x; time {} 500000; count";
    assert_eq!(block_on(stage.start("p", script)).unwrap(), "1");
}

#[test]
fn thousands_of_tasks_await_timers_under_tokio() {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()
        .unwrap();
    let stage = Stage::new();
    stage.async_service("nap", |n: u64| async move {
        tokio::time::sleep(Duration::from_millis(n % 20)).await;
        n * 2
    });
    stage.add_with(
        "p",
        "needs = ['nap']\nconcurrent = true",
        options().queue(2000).memory(1 << 30),
    );
    LocalSet::new().block_on(&runtime, async {
        let calls: Vec<_> = (0..2000)
            .map(|n| spawn_local(stage.start("p", &format!("nap {n}"))))
            .collect();
        for (n, call) in calls.into_iter().enumerate() {
            assert_eq!(call.await.unwrap().unwrap(), (n * 2).to_string());
        }
    });
}

#[test]
fn a_future_that_is_no_longer_polled_does_not_stall_the_others() {
    let stage = Stage::new();
    stage.add("p", "");
    stage.add("q", "");
    let (sender, woken) = mpsc::channel();
    let waker = Waker::from(Arc::new(Signal(sender)));
    let mut wanted = stage.start("p", "ask k");
    let mut forgotten = stage.start("q", "vwait forever");
    let mut poll = || Pin::new(&mut wanted).poll(&mut Context::from_waker(&waker));
    while stage.asked().is_empty() {
        assert!(poll().is_pending());
    }
    stage.settle();
    assert!(poll().is_pending());
    let ignored = Pin::new(&mut forgotten).poll(&mut Context::from_waker(Waker::noop()));
    assert!(ignored.is_pending());
    woken.try_iter().for_each(drop);
    stage.answer("k", "");
    loop {
        woken.recv_timeout(Duration::from_secs(60)).unwrap();
        if poll().is_ready() {
            break;
        }
    }
}

#[test]
fn serving_runs_timers_with_no_call_pending() {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .build()
        .unwrap();
    let stage = Stage::new();
    let (sender, mut heard) = tokio::sync::mpsc::unbounded_channel();
    stage.service("tell", move |text: String| sender.send(text).is_ok());
    stage.add("p", "needs = ['tell']");
    runtime.block_on(async {
        let arm = async {
            tokio::task::yield_now().await;
            stage.run("p", "after 5 {after 5 {tell done}}").unwrap();
            heard.recv().await
        };
        tokio::select! {
            text = arm => assert_eq!(text.unwrap(), "done"),
            never = stage.serve() => match never {},
        }
    });
}

#[test]
fn an_application_with_its_own_loop_is_woken_for_each_kind_of_work() {
    let stage = Stage::new();
    let (sender, woken) = mpsc::channel();
    stage.set_waker(move || sender.send(()).unwrap_or_default());
    stage.async_service("elsewhere", || async {
        let (sender, receiver) = tokio::sync::oneshot::channel();
        std::thread::spawn(move || sender.send("thread"));
        receiver.await
    });
    stage.add("p", "needs = ['elsewhere']");
    assert!(woken.try_recv().is_err());
    let mut task = stage.start("p", "after 5; time {} 500000; elsewhere");
    let answer = loop {
        woken.recv_timeout(Duration::from_secs(60)).unwrap();
        stage.run_for(Duration::from_millis(1));
        if let Some(answer) = task.try_take() {
            break answer;
        }
    };
    assert_eq!(answer.unwrap(), "thread");
    assert_eq!(stage.run_for(Duration::from_millis(1)), None);
}

#[test]
fn tcls_event_loop_is_woken_from_another_thread() {
    let stage = Stage::new();
    stage.async_service("elsewhere", || async {
        let (sender, receiver) = tokio::sync::oneshot::channel();
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(20));
            sender.send("thread")
        });
        receiver.await
    });
    stage.add("p", "needs = ['elsewhere']");
    let root = stage.interp();
    root.eval("interp alias plugin:p done {} set ::done; after 60000 {set done late}")
        .unwrap();
    stage.run("p", "after 0 { done [elsewhere] }").unwrap();
    assert_eq!(
        root.eval("vwait done; set done").unwrap().to_string(),
        "thread"
    );
}

#[test]
fn an_executor_gets_to_its_own_timers_between_slices() {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()
        .unwrap();
    let stage = Stage::new();
    stage.add("bad", "");
    LocalSet::new().block_on(&runtime, async {
        spawn_local(stage.start("bad", "while 1 {}"));
        for _ in 0..20 {
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    });
    // An executor that is never idle would look at its timers only after 61 polls.
    let turns = stage.info("bad").unwrap().turns;
    assert!((1..20 * 30).contains(&turns), "{turns} turns");
}
