//! The one thread that turns passing time into pulses, for every deadline in the process.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::thread::{self, Thread};
use std::time::Duration;

use crate::platform::{self, PerProcess};

const PERIOD: Duration = Duration::from_millis(2);

/// How many pulses follow the last request. An idle process then has no wake-ups.
const LEASE: u32 = 16;

static PULSES_LEFT: AtomicU32 = AtomicU32::new(0);

/// Asks for at least one more pulse. Code under a deadline calls this each time it answers one.
#[inline]
pub(crate) fn keep_ticking() {
    if PULSES_LEFT.load(Ordering::Relaxed) < LEASE / 2 {
        renew();
    }
}

#[cold]
fn renew() {
    static TICKER: PerProcess<OnceLock<Option<Thread>>> = PerProcess::new();
    let ticker = TICKER.get().get_or_init(|| {
        static HANDLES_FORKS: AtomicBool = AtomicBool::new(false);
        if !HANDLES_FORKS.swap(true, Ordering::Relaxed) {
            platform::on_fork(restart_in_child);
        }
        let builder = thread::Builder::new()
            .name("tclave-meter".into())
            .stack_size(64 << 10);
        builder
            .spawn(tick)
            .ok()
            .map(|handle| handle.thread().clone())
    });
    match ticker {
        Some(ticker) => {
            PULSES_LEFT.store(LEASE, Ordering::SeqCst);
            ticker.unpark();
        }
        // With no thread to be had, every check reads the clock: slow, but deadlines still hold.
        None => super::supervisor::alert_this_thread(),
    }
}

/// A forked child has no ticker. Its next check reviews the limits, and starts one if there is a deadline.
extern "C" fn restart_in_child() {
    PULSES_LEFT.store(0, Ordering::SeqCst);
    super::supervisor::advance_tick();
}

fn tick() {
    loop {
        while PULSES_LEFT.load(Ordering::SeqCst) > 0 {
            thread::sleep(PERIOD);
            PULSES_LEFT.fetch_sub(1, Ordering::SeqCst);
            super::supervisor::advance_tick();
        }
        thread::park();
    }
}
