//! Tasks on a pool's workers.

use std::sync::mpsc;
use std::time::Duration;

use tclave::doctest::block_on;
use tclave::{Caller, ErrorKind, Host, Pool, Reply};
use tempfile::TempDir;

use super::{kind, options};
use crate::fixture::plugin;

/// Tells the test when the future of the service `hang` is dropped.
struct Hanging(mpsc::Sender<&'static str>);

impl Drop for Hanging {
    fn drop(&mut self) {
        self.0.send("dropped").unwrap_or_default();
    }
}

struct PoolStage {
    pool: Pool,
    folder: TempDir,
    events: mpsc::Receiver<&'static str>,
}

const NEEDS: &str = "needs = ['hang', 'relay']\nhooks = { e = 'run' }\n";

fn start(
    workers: usize,
    names: &[&str],
    setup: impl Fn(&Host) + Send + Sync + 'static,
) -> PoolStage {
    let (sender, events) = mpsc::channel();
    let pool = Pool::with_capacity(workers, 4, move |host| {
        let sender = sender.clone();
        host.async_service("hang", move || {
            sender.send("called").unwrap();
            let hanging = Hanging(sender.clone());
            async move {
                let _hanging = hanging;
                std::future::pending::<()>().await
            }
        });
        host.async_service(
            "relay",
            |caller: &Caller, plugin: String, script: String| {
                run(&caller.pool().unwrap(), &plugin, &script)
            },
        );
        setup(host);
    });
    let pool = pool.unwrap();
    let folder = tempfile::tempdir().unwrap();
    for name in names {
        pool.load(plugin(&folder, name, NEEDS, ""), &options())
            .wait()
            .unwrap();
    }
    PoolStage {
        pool,
        folder,
        events,
    }
}

fn run(pool: &Pool, plugin: &str, script: &str) -> Reply<String> {
    pool.call(plugin, "run", (script.to_owned(),))
}

#[test]
fn a_plugin_that_is_stuck_fills_only_its_own_queue() {
    let PoolStage {
        pool,
        events,
        folder: _folder,
    } = start(1, &["stuck", "spinning", "good"], |_| ());
    let spinning = run(&pool, "spinning", "while 1 {}");
    let _stuck = run(&pool, "stuck", "hang");
    assert_eq!(events.recv(), Ok("called"));
    let _queued: Vec<_> = (0..4).map(|_| run(&pool, "stuck", "count")).collect();
    assert_eq!(
        kind(block_on(pool.call_async::<u8>("stuck", "count", ()))),
        ErrorKind::Busy
    );
    let _event = pool.emit::<()>("e", ("count",));
    assert_eq!(run(&pool, "good", "count").wait().unwrap(), "2");
    let info = pool.info("stuck").wait().unwrap();
    assert_eq!((info.queued, info.in_progress), (5, 1));
    spinning.cancel();
}

#[test]
fn only_the_async_forms_cancel_when_dropped() {
    let PoolStage {
        pool,
        events,
        folder: _folder,
    } = start(1, &["p"], |_| ());
    let call = pool.call_async::<()>("p", "run", ("hang",));
    assert_eq!(events.recv(), Ok("called"));
    drop(call);
    assert_eq!(events.recv(), Ok("dropped"));
    drop(run(&pool, "p", "after 5; count"));
    assert_eq!(run(&pool, "p", "count").wait().unwrap(), "2");
}

#[test]
fn services_await_io_on_the_applications_runtime() {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()
        .unwrap();
    let handle = runtime.handle().clone();
    let stage = start(2, &["p"], move |host| {
        let handle = handle.clone();
        host.set_async_context(move |work| {
            let _guard = handle.enter();
            work();
        });
        host.async_service("hang", || tokio::time::sleep(Duration::from_millis(5)));
    });
    let answer = runtime.block_on(stage.pool.call_async::<u8>("p", "run", ("hang; count",)));
    assert_eq!(answer, Ok(1));
}

#[test]
fn an_awaited_reply_suspends_only_its_task_and_a_circle_is_an_error() {
    for workers in [1, 2] {
        let PoolStage {
            pool,
            events,
            folder: _folder,
        } = start(workers, &["a", "b", "c"], |_| ());
        assert_eq!(
            run(&pool, "a", "relay b {relay c count}").wait().unwrap(),
            "1"
        );
        for script in ["relay a count", "relay b {relay a count}"] {
            assert_eq!(kind(run(&pool, "a", script).wait()), ErrorKind::Deadlock);
        }
        let _waiting = run(&pool, "a", "relay b hang");
        assert_eq!(events.recv(), Ok("called"));
        assert_eq!(run(&pool, "c", "count").wait().unwrap(), "2");
    }
}

#[test]
fn requests_follow_a_load_a_reload_and_an_unload_that_nobody_has_waited_for() {
    let stage = start(1, &[], |_| ());
    let pool = &stage.pool;
    let folder = plugin(&stage.folder, "p", NEEDS, "after 10; set count 10");
    let _load = pool.load(&folder, &options());
    let first = run(pool, "p", "after 10; count");
    let event = pool.emit::<u8>("e", ("count",));
    let _reload = pool.reload("p");
    let second = run(pool, "p", "count");
    let _unload = pool.unload("p");
    let again = pool.load(&folder, &options());
    assert_eq!(first.wait().unwrap(), "11");
    assert_eq!(event.wait().unwrap(), [("p".into(), Ok(12))]);
    assert_eq!(second.wait().unwrap(), "11");
    assert_eq!(again.wait().unwrap(), "p");
}

#[test]
fn unloading_and_shutting_down_do_not_wait_for_a_service() {
    let PoolStage {
        pool,
        events,
        folder: _folder,
    } = start(1, &["a", "b", "c"], |_| ());
    let replies = ["a", "b"].map(|name| run(&pool, name, "hang"));
    let sleeping = run(&pool, "c", "after 50; count");
    let queued = run(&pool, "b", "count");
    events.iter().take(2).for_each(drop);
    pool.unload("a").wait().unwrap();
    while pool.info("c").wait().unwrap().queued > 0 {}
    block_on(pool.shutdown_async()).unwrap();
    assert_eq!(
        replies.map(|reply| kind(reply.wait())),
        [ErrorKind::Cancelled, ErrorKind::ShutDown]
    );
    assert_eq!(kind(queued.wait()), ErrorKind::ShutDown);
    assert_eq!(sleeping.wait().unwrap(), "1");
}
