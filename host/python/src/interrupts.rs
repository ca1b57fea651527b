//! Stopping a script on Ctrl-C.
//!
//! Python's handler only takes note of the signal, for the main thread to act on when it next runs
//! Python. So a handler of ours goes in front of it, and a thread cancels the scripts in progress.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread::{self, Thread};
use std::time::Duration;

use pyo3::prelude::*;
use tclave::Canceller;

use crate::threads::lock;

/// It has this number on every system.
const SIGINT: c_int = 2;

const PERIOD: Duration = Duration::from_millis(10);

/// How often the thread finds no call before it sleeps until the next.
const IDLE_PERIODS: u32 = 10;

static IS_SIGNALLED: AtomicBool = AtomicBool::new(false);

/// The address of Python's handler, or zero until it has been seen.
static PYTHON_HANDLER: AtomicUsize = AtomicUsize::new(0);

// Both are in the stable ABI. They only call `sigaction` or `signal`, so any thread may use them.
// A handler is declared as a number, since `SIG_DFL` and `SIG_IGN` are no functions.
unsafe extern "C" {
    fn PyOS_getsig(signal: c_int) -> usize;
    fn PyOS_setsig(signal: c_int, handler: usize) -> usize;
}

extern "C" fn handle(signal: c_int) {
    // SAFETY: this is installed only after the address of a handler has been stored.
    let python: extern "C" fn(c_int) = unsafe { std::mem::transmute(PYTHON_HANDLER.load(SeqCst)) };
    python(signal);
    IS_SIGNALLED.store(true, SeqCst);
}

/// Puts our handler in front of Python's, which every call of `signal.signal` puts back.
///
/// A signal that is ignored, or is handled by something else, is left alone.
fn install_handler() {
    // SAFETY: it only asks.
    let present = unsafe { PyOS_getsig(SIGINT) };
    // Lower numbers, and -1, have special meanings.
    if !(4096..usize::MAX).contains(&present) {
        return;
    }
    let _ = PYTHON_HANDLER.compare_exchange(0, present, SeqCst, SeqCst);
    if PYTHON_HANDLER.load(SeqCst) == present {
        // SAFETY: the handler does only what is safe in one.
        unsafe { PyOS_setsig(SIGINT, handle as *const () as usize) };
    }
}

#[derive(Default)]
struct Calls {
    /// For each call that the main thread is in, outermost first.
    cancellers: Vec<Canceller>,
    is_watched: bool,
}

fn watch(calls: &Mutex<Calls>) {
    let mut idle_periods = 0;
    loop {
        thread::sleep(PERIOD);
        let mut calls = lock(calls);
        if !calls.cancellers.is_empty() {
            idle_periods = 0;
            install_handler();
            if IS_SIGNALLED.swap(false, SeqCst) {
                calls.cancellers.iter().for_each(interrupt);
            }
        } else if idle_periods < IDLE_PERIODS {
            idle_periods += 1;
        } else {
            calls.is_watched = false;
            drop(calls);
            thread::park();
        }
    }
}

/// Ends what an interpreter is doing, so that no script can catch it.
pub(crate) fn interrupt(canceller: &Canceller) {
    canceller.cancel_with(Some("interrupted".into()), true);
}

struct Watchdog {
    calls: Arc<Mutex<Calls>>,
    thread: Thread,
}

enum Role {
    Unknown,
    Main(Watchdog),
    /// Python gives signals to no other thread.
    Other,
}

thread_local! {
    static ROLE: RefCell<Role> = const { RefCell::new(Role::Unknown) };
}

fn find_role(py: Python<'_>) -> PyResult<Role> {
    let threading = py.import("threading")?;
    let main = threading.call_method0("main_thread")?.getattr("ident")?;
    if main.ne(threading.call_method0("get_ident")?)? {
        return Ok(Role::Other);
    }
    let calls = Arc::<Mutex<Calls>>::default();
    let shared = calls.clone();
    let builder = thread::Builder::new().name("tclave-signals".into());
    let thread = builder.spawn(move || watch(&shared))?.thread().clone();
    Ok(Role::Main(Watchdog { calls, thread }))
}

/// For a forked child, which has no watchdog, and whose only thread is now the main one.
#[pyfunction]
pub(crate) fn forget_threads() {
    // The watchdog may have held its lock.
    std::mem::forget(ROLE.replace(Role::Unknown));
}

/// While this lives, Ctrl-C cancels an interpreter.
pub(crate) struct InterruptGuard(());

fn with_calls(change: impl FnOnce(&mut Calls, &Thread)) {
    ROLE.with_borrow(|role| {
        if let Role::Main(watchdog) = role {
            change(&mut lock(&watchdog.calls), &watchdog.thread);
        }
    });
}

impl InterruptGuard {
    pub(crate) fn new(py: Python<'_>, canceller: &Canceller) -> PyResult<Self> {
        if ROLE.with_borrow(|role| matches!(role, Role::Unknown)) {
            ROLE.set(find_role(py)?);
        }
        with_calls(|calls, watchdog| {
            if calls.cancellers.is_empty() && IS_SIGNALLED.load(SeqCst) {
                IS_SIGNALLED.store(false, SeqCst);
            }
            calls.cancellers.push(canceller.clone());
            if !std::mem::replace(&mut calls.is_watched, true) {
                install_handler();
                watchdog.unpark();
            }
        });
        let guard = Self(());
        // An earlier signal is Python's to act on.
        py.check_signals().map(|()| guard)
    }
}

impl Drop for InterruptGuard {
    fn drop(&mut self) {
        with_calls(|calls, _| drop(calls.cancellers.pop()));
    }
}
