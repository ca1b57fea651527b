//! The one thread that turns passing time into ticks, for every deadline in the process.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::thread::{self, Thread};
use std::time::Duration;

use crate::platform::{self, PerProcess};

pub(crate) const TICK: Duration = Duration::from_millis(2);

/// How many ticks follow the last request. An idle process then has no wake-ups.
const TICKS_PER_REQUEST: u32 = 16;

static TICKS_LEFT: AtomicU32 = AtomicU32::new(0);

/// Asks for at least one more tick. Code under a deadline calls this at each review.
#[inline]
pub(crate) fn keep_ticking() {
    if TICKS_LEFT.load(Ordering::Relaxed) < TICKS_PER_REQUEST / 2 {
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
            TICKS_LEFT.store(TICKS_PER_REQUEST, Ordering::SeqCst);
            ticker.unpark();
        }
        // With no thread to be had, every check reads the clock: slow, but deadlines still hold.
        None => super::supervisor::alert_this_thread(),
    }
}

/// A forked child has no ticker. Its next check reviews the limits, and starts one if there is a deadline.
extern "C" fn restart_in_child() {
    TICKS_LEFT.store(0, Ordering::SeqCst);
    super::supervisor::advance_tick();
}

fn tick() {
    loop {
        while TICKS_LEFT.load(Ordering::SeqCst) > 0 {
            thread::sleep(TICK);
            TICKS_LEFT.fetch_sub(1, Ordering::SeqCst);
            super::supervisor::advance_tick();
        }
        thread::park();
    }
}
