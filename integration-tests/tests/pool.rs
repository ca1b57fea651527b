//! Plugins on worker threads.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Barrier, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;
use std::time::Duration;

use tclave::{Caller, ErrorKind, Host, Limit, LoadOptions, Pool, Reply};
use tempfile::{TempDir, tempdir};

use crate::fixture::plugin;

/// A pool whose plugins have no time limit to speak of, so that a slow machine fails nothing.
fn start(
    workers: usize,
    capacity: usize,
    plugins: &[(&str, &str)],
    setup: impl Fn(&Host) + Send + Sync + 'static,
) -> (Pool, TempDir) {
    let pool = Pool::with_capacity(workers, capacity, setup).unwrap();
    let folder = tempdir().unwrap();
    plugins
        .iter()
        .for_each(|(name, manifest)| drop(plugin(&folder, name, manifest, "")));
    for (_, loaded) in pool
        .load_all(&folder, &LoadOptions::new().time(Duration::from_secs(600)))
        .wait()
        .unwrap()
    {
        loaded.unwrap();
    }
    (pool, folder)
}

fn run(pool: &Pool, plugin: &str, script: &str) -> Reply<String> {
    pool.call(plugin, "run", (script.to_owned(),))
}

/// A service `meet` that waits until `parties` threads have arrived.
fn meeting(parties: usize) -> (Arc<Barrier>, impl Fn(&Host) + Send + Sync) {
    let barrier = Arc::new(Barrier::new(parties));
    (barrier.clone(), move |host: &Host| {
        let barrier = barrier.clone();
        host.service("meet", move || barrier.wait().is_leader());
    })
}

#[test]
fn plugins_that_use_each_other_share_a_worker() {
    let plugins = [
        ("a", ""),
        ("b", ""),
        ("c", "uses = { a = '1', b = '1' }"),
        ("d", ""),
    ];
    let (pool, folder) = start(2, 8, &plugins, |_| ());
    assert_eq!(
        run(&pool, "c", "list [a::count] [b::count]")
            .wait()
            .unwrap(),
        "1 1"
    );

    pool.unload("a").wait().unwrap();
    pool.load(folder.path().join("a"), &LoadOptions::new())
        .wait()
        .unwrap();
    assert_eq!(run(&pool, "c", "a::count").wait().unwrap(), "1");

    let bridge = plugin(&folder, "e", "uses = { a = '1', d = '1' }", "");
    assert_eq!(
        pool.load(bridge, &LoadOptions::new())
            .wait()
            .unwrap_err()
            .kind(),
        ErrorKind::Dependency
    );
    assert_eq!(
        pool.load(folder.path().join("d"), &LoadOptions::new())
            .wait()
            .unwrap_err()
            .kind(),
        ErrorKind::Conflict
    );
    assert_eq!(pool.list(), ["b", "c", "d", "a"]);
}

#[test]
fn an_event_runs_on_all_workers_at_once() {
    let manifest = "needs = ['meet']\nhooks = { e = 'run' }";
    let (pool, _folder) = start(2, 8, &[("a", manifest), ("b", manifest)], meeting(2).1);
    let report = pool.emit::<u8>("e", ("meet; count",)).wait().unwrap();
    assert_eq!(report, [("a".into(), Ok(1)), ("b".into(), Ok(1))]);
}

#[test]
fn a_full_queue_pushes_back_and_a_waiting_request_can_be_withdrawn() {
    let (barrier, setup) = meeting(2);
    let (pool, _folder) = start(1, 1, &[("a", "needs = ['meet']")], setup);
    let busy = run(&pool, "a", "meet; meet");
    barrier.wait();
    let queued = pool.try_call::<u8>("a", "count", ()).unwrap();
    assert_eq!(
        pool.try_call::<u8>("a", "count", ())
            .err()
            .map(|error| error.kind()),
        Some(ErrorKind::Busy)
    );
    queued.cancel();
    assert_eq!(queued.wait().unwrap_err().kind(), ErrorKind::Cancelled);
    barrier.wait();
    busy.wait().unwrap();
    assert_eq!(pool.call::<u8>("a", "count", ()).wait(), Ok(1));
}

#[test]
fn cancelling_reaches_into_a_used_plugin_and_says_where_the_script_was() {
    let (barrier, setup) = meeting(2);
    let (pool, _folder) = start(
        1,
        8,
        &[("a", "needs = ['meet']"), ("b", "uses = { a = '1' }")],
        setup,
    );
    let reply = run(
        &pool,
        "b",
        "while 1 { catch { a::run {meet; while 1 {}} } }",
    );
    barrier.wait();
    reply.cancel();
    let error = reply.wait().unwrap_err();
    assert_eq!(
        (error.kind(), &*error.frames()[0].interp),
        (ErrorKind::Cancelled, "plugin:a")
    );
    assert_eq!(run(&pool, "b", "a::count").wait().unwrap(), "1");
}

#[test]
fn shutdown_answers_every_pending_request() {
    let (barrier, meet) = meeting(2);
    let (pool, _folder) = start(1, 8, &[("a", "needs = ['stop', 'meet']")], move |host| {
        meet(host);
        host.service("stop", |caller: &Caller| caller.pool().unwrap().shutdown());
    });
    let running = run(&pool, "a", "meet; stop; count");
    let waiting = [(); 5].map(|()| run(&pool, "a", "count"));
    let event = pool.emit::<()>("e", ());
    barrier.wait();
    assert_eq!(event.wait().unwrap_err().kind(), ErrorKind::ShutDown);
    pool.shutdown();
    assert_eq!(running.wait().unwrap(), "1");
    for reply in waiting.into_iter().chain([run(&pool, "a", "count")]) {
        assert_eq!(reply.wait().unwrap_err().kind(), ErrorKind::ShutDown);
    }
}

#[test]
fn services_that_call_each_others_workers_do_not_deadlock() {
    let manifest = "needs = ['meet', 'ask']";
    let meet = meeting(2).1;
    let (pool, _folder) = start(2, 1, &[("a", manifest), ("b", manifest)], move |host| {
        meet(host);
        host.service("ask", |caller: &Caller, plugin: String, script: String| {
            run(&caller.pool().unwrap(), &plugin, &script).wait()
        });
    });
    let replies = [
        ("a", "meet; ask b {ask a {ask a {list 1}}}"),
        ("b", "meet; ask a {ask b {list 2}}"),
    ];
    assert_eq!(
        replies
            .map(|(plugin, script)| run(&pool, plugin, script))
            .map(|it| it.wait().unwrap()),
        ["1", "2"]
    );
}

#[test]
fn a_reply_wakes_the_task_that_awaits_it() {
    struct Signal(mpsc::Sender<()>);
    impl Wake for Signal {
        fn wake(self: Arc<Self>) {
            self.0.send(()).unwrap();
        }
    }
    let (barrier, setup) = meeting(2);
    let (sender, woken) = mpsc::channel();
    let (pool, _folder) = start(1, 8, &[("a", "needs = ['meet']")], setup);
    let mut reply = std::pin::pin!(run(&pool, "a", "meet; count"));
    let waker = Waker::from(Arc::new(Signal(sender)));
    assert!(
        reply
            .as_mut()
            .poll(&mut Context::from_waker(&waker))
            .is_pending()
    );
    barrier.wait();
    woken.recv().unwrap();
    assert_eq!(
        reply.poll(&mut Context::from_waker(&waker)),
        Poll::Ready(Ok("1".into()))
    );
}

#[test]
fn timers_run_under_limits_until_a_runaway_is_disabled() {
    let (sender, lines) = mpsc::channel();
    let pool = Pool::new(1, move |host| {
        let sender = sender.clone();
        host.set_log(move |_, line| drop(sender.send(line.to_owned())));
    });
    let pool = pool.unwrap();
    let folder = tempdir().unwrap();
    let main = "proc spin {} { after 1 spin; while 1 { count } }; after 1 spin";
    pool.load(
        plugin(&folder, "a", "limits.commands = 500", main),
        &crate::fixture::patient(),
    )
    .wait()
    .unwrap();
    let told: Vec<String> = lines
        .iter()
        .take_while(|line| !line.contains("is disabled"))
        .collect();
    assert_eq!(told[0], "command count limit exceeded");
    let info = pool.info("a").wait().unwrap();
    assert_eq!((info.is_disabled, info.errors), (true, 3));
}

#[test]
fn a_panic_in_the_setup_is_an_error() {
    assert_eq!(
        Pool::new(2, |_| panic!("no"))
            .err()
            .map(|error| error.kind()),
        Some(ErrorKind::Panic)
    );
}

#[test]
fn every_call_gets_one_reply_while_plugins_reload_unload_panic_and_run_away() {
    const THREADS: usize = 8;
    const CALLS: usize = 200_000;
    const PLUGINS: usize = 200;
    let names: Vec<String> = (0..PLUGINS).map(|number| format!("p{number}")).collect();
    let manifest = |number| match number {
        0..5 => "hooks = { before_reload = 'save', after_reload = 'run' }",
        10..15 => "needs = ['boom']",
        15..20 => "limits.time = '200ms'",
        _ => "",
    };
    let (pool, folder) = start(4, 64, &[], |host| {
        // Unlike `panic!`, this prints nothing.
        host.service("boom", || -> () {
            std::panic::resume_unwind(Box::new("boom"))
        });
    });
    let options = LoadOptions::new().time(Duration::from_secs(600));
    for (number, name) in names.iter().enumerate() {
        let main = "set count 0; proc save {} { list set count $::count }";
        let plugin = plugin(&folder, name, manifest(number), main);
        crate::fixture::until_loaded(|| pool.load(&plugin, &options).wait());
    }

    let replies = AtomicU64::new(0);
    let sums = [const { AtomicU64::new(0) }; PLUGINS];
    let client = |seat: usize| {
        for round in 0..CALLS / THREADS / PLUGINS {
            let script = |number| match number {
                10..15 => "boom",
                15..20 => "while 1 {}",
                _ => "count",
            };
            let pending: Vec<_> = (0..PLUGINS)
                .map(|it| pool.call::<u64>(&names[it], "run", (script(it),)))
                .collect();
            if seat < 5 {
                pool.reload(&names[seat]).wait().unwrap();
                let name = &names[5 + seat];
                let load = || {
                    pool.load(folder.path().join(name), &options)
                        .wait()
                        .map(drop)
                };
                if round % 2 == 0 {
                    pool.unload(name).wait()
                } else {
                    load()
                }
                .unwrap();
            }
            for (number, reply) in pending.into_iter().enumerate() {
                match (number, reply.wait().map_err(|error| error.kind())) {
                    (0..10 | 20.., Ok(count)) => {
                        sums[number].fetch_add(count, Ordering::Relaxed);
                    }
                    (5..10, Err(ErrorKind::NotFound)) | (10..15, Err(ErrorKind::Panic)) => {}
                    (15..20, Err(ErrorKind::Limit(Limit::Time) | ErrorKind::Disabled)) => {}
                    other => panic!("unexpected reply: {other:?}"),
                }
                replies.fetch_add(1, Ordering::Relaxed);
            }
        }
    };
    thread::scope(|threads| {
        (0..THREADS).for_each(|seat| drop(threads.spawn(move || client(seat))))
    });

    assert_eq!(replies.into_inner(), CALLS as u64);
    let each = (CALLS / PLUGINS) as u64;
    for number in (0..5).chain(20..PLUGINS) {
        assert_eq!(
            sums[number].load(Ordering::Relaxed),
            each * (each + 1) / 2,
            "the replies of p{number}"
        );
        assert_eq!(
            pool.call(&names[number], "count", ()).wait(),
            Ok(each + 1),
            "the counter of p{number}"
        );
    }
}
