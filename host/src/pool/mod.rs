//! Plugins on worker threads, behind a handle that any thread can use.

mod callbacks;
mod capacity;
mod changes;
mod future;
mod placement;
mod reply;
mod requests;
mod worker;

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle, ThreadId};

use capacity::WhenFull;
use crossbeam_channel::bounded;
pub use future::PoolFuture;
use parking_lot::{Mutex, RwLock};
use placement::Placement;
pub use reply::Reply;
use reply::{failure, shut_down};
use worker::{JobKind, PoolJob, Worker, WorkerSenders};

use crate::schedule::polling_scheduler;
use crate::{Caller, Error, ErrorKind, Exception, Host, Result, contain_panic};

const DEFAULT_CAPACITY: usize = 256;

/// The least room for the calls of services, which must not block and so fail when it is used up.
const LEAST_FOR_SERVICES: usize = 1024;

/// The least room on each worker for events and other requests that are not calls.
const LEAST_FOR_EVENTS: usize = 65_536;

/// Plugins on worker threads. The handle is `Send`, `Sync` and `Clone`.
///
/// Each worker has a [`Host`], and runs each request and timer as a task. Each plugin has a bounded
/// queue and lives on one worker, together with those that it uses. Dropping the last handle shuts
/// the pool down.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// use tclave::{LoadOptions, Pool};
///
/// let pool = Pool::new(2, |host| host.service("log", |line: String| println!("{line}")))?;
/// pool.load_all(&plugins, &LoadOptions::new()).wait()?;
/// assert_eq!(pool.list(), ["counter", "greeter"]);
///
/// std::thread::scope(|threads| {
///     for _ in 0..4 {
///         threads.spawn(|| pool.call::<i64>("counter", "add", (10,)).wait().unwrap());
///     }
/// });
/// assert_eq!(pool.emit::<i64>("tick", (2,)).wait()?, [("counter".into(), Ok(42))]);
///
/// pool.reload("counter").wait()?;
/// assert_eq!(pool.try_call::<i64>("counter", "add", (0,))?.wait()?, 42);
/// assert_eq!(pool.info("greeter").wait()?.calls, 0);
/// pool.unload("greeter").wait()?;
/// pool.shutdown();
/// # Ok::<(), tclave::Error>(())
/// ```
#[derive(Clone)]
pub struct Pool(Arc<PoolState>);

struct PoolState {
    /// One for each worker, until the shutdown.
    queues: RwLock<Vec<WorkerSenders>>,
    workers: usize,
    capacity: usize,
    is_closed: Arc<AtomicBool>,
    placement: Arc<RwLock<Placement>>,
    /// Held while a change is sent to several workers. They wait for each other, so all must get
    /// such changes in the same order.
    change_order: Mutex<()>,
    threads: Mutex<Vec<JoinHandle<()>>>,
    /// Apart from `threads`, which is locked for the whole of a shutdown.
    thread_ids: RwLock<Vec<ThreadId>>,
}

/// Runs the application's code, such as its conversions, on a worker that must outlive a panic in
/// it.
fn contained<T>(work: impl FnOnce() -> T) -> Result<T, Error> {
    Ok(contain_panic(|| Ok(work()))?)
}

impl Pool {
    /// Starts some workers, with room for 256 waiting calls of each plugin.
    ///
    /// `setup` runs once on each, to offer services, set the log or start watching.
    pub fn new(
        workers: usize,
        setup: impl Fn(&Host) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        Self::with_capacity(workers, DEFAULT_CAPACITY, setup)
    }

    /// As [`Pool::new`], with room for `capacity` waiting calls of each plugin.
    ///
    /// ```
    /// let pool = tclave::Pool::with_capacity(4, 16, |host| host.watch(|_, _| ()))?;
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn with_capacity(
        workers: usize,
        capacity: usize,
        setup: impl Fn(&Host) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        if workers == 0 || capacity == 0 {
            return Err(failure(
                ErrorKind::Script,
                "SIZE",
                "a pool needs a worker, and room for a request",
            ));
        }
        let (queues, all_receivers): (Vec<_>, Vec<_>) =
            (0..workers).map(|_| worker::queues()).unzip();
        let inner = Arc::new(PoolState {
            queues: RwLock::new(queues),
            workers,
            capacity,
            is_closed: Arc::default(),
            placement: Arc::new(RwLock::new(Placement::new(workers))),
            change_order: Mutex::default(),
            threads: Mutex::default(),
            thread_ids: RwLock::default(),
        });
        let setup = Arc::new(setup);
        let (report, reports) = bounded(workers);
        for (number, receivers) in all_receivers.into_iter().enumerate() {
            let pool = Arc::downgrade(&inner);
            let is_closed = inner.is_closed.clone();
            let placement = inner.placement.clone();
            let setup = setup.clone();
            let report = report.clone();
            let thread = thread::Builder::new()
                .name(format!("tclave-worker-{number}"))
                .spawn(move || {
                    let host = Host::new();
                    host.0
                        .registry_listener
                        .replace(Some(Rc::new(move |name, loaded| {
                            placement.write().note(number, name, loaded)
                        })));
                    // Nobody is listening if another worker has failed first.
                    let _ = report.send(contained(|| setup(&host)));
                    Worker {
                        pool,
                        is_closed,
                        host,
                        receivers,
                    }
                    .run();
                });
            let thread =
                thread.map_err(|error| Exception::posix("couldn't start a worker", error))?;
            inner.thread_ids.write().push(thread.thread().id());
            inner.threads.lock().push(thread);
        }
        reports
            .iter()
            .take(workers)
            .collect::<Result<(), Error>>()
            .map(|()| Self(inner))
    }

    /// Lets the requests that have started finish, unless they wait for an asynchronous service, and
    /// answers all others with [`ErrorKind::ShutDown`].
    ///
    /// It returns once the workers have ended, unless a service calls it.
    pub fn shutdown(&self) {
        self.0.close();
    }

    fn submit(&self, worker: usize, job: PoolJob, when_full: WhenFull) -> Result<(), Error> {
        let queues = self.0.queues.read().get(worker).cloned();
        let queues = queues.ok_or_else(shut_down)?;
        let is_async_service = polling_scheduler().is_some();
        let is_service = is_async_service || worker::is_this_thread();
        let (plugin, least) = match job.kind {
            JobKind::Call if is_service => (job.plugin.clone(), LEAST_FOR_SERVICES),
            JobKind::Call => (job.plugin.clone(), 0),
            JobKind::Load | JobKind::Other => (None, LEAST_FOR_EVENTS),
        };
        let limit = self.0.capacity.max(least);
        let when_full = if is_service {
            WhenFull::Fail
        } else {
            when_full
        };
        let channel = if is_service && !is_async_service {
            queues.blocking
        } else {
            queues.tasks
        };
        let seat = queues
            .capacity
            .take_seat(plugin, limit, when_full)
            .ok_or_else(|| {
                let message = match job.plugin.as_ref().filter(|_| job.kind == JobKind::Call) {
                    Some(name) => {
                        format!("plugin \"{name}\" is busy: its queue of {limit} is full")
                    }
                    None => "the worker's queue is full".into(),
                };
                failure(ErrorKind::Busy, "BUSY", &message)
            })?;
        channel.send((job, seat)).map_err(|_| shut_down())
    }
}

impl PoolState {
    fn refuse_requests(&self) {
        self.is_closed.store(true, Ordering::Release);
        self.queues.write().clear();
    }

    fn close(&self) {
        self.refuse_requests();
        if !worker::is_this_thread() {
            // A worker that panicked has dropped its requests, and so answered them.
            self.threads
                .lock()
                .drain(..)
                .for_each(|thread| drop(thread.join()));
        }
    }
}

impl Drop for PoolState {
    fn drop(&mut self) {
        self.close();
    }
}

impl Caller {
    /// The pool whose worker is running the plugin, if one is. A service can wait for its replies.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// use tclave::{Caller, LoadOptions, Pool};
    ///
    /// let pool = Pool::new(1, |host| {
    ///     host.service("log", |caller: &Caller, _: String| {
    ///         caller.pool().unwrap().call::<i64>("counter", "add", (10,)).wait()
    ///     })
    /// })?;
    /// pool.load_all(&plugins, &LoadOptions::new()).wait()?;
    /// assert_eq!(pool.call::<String>("greeter", "greet", ("Ada",)).wait()?, "Hello, Ada (11)");
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn pool(&self) -> Option<Pool> {
        worker::own_pool().map(Pool)
    }
}
