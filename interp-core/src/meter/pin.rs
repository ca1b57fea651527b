//! Whether the running code may give the thread up.
//!
//! Only a task may, and only while none of the application's code is on its stack.

use std::cell::Cell;

thread_local! {
    /// How many reasons there are to stay. A thread's own stack counts as one.
    static PINS: Cell<u32> = const { Cell::new(1) };
}

#[inline(always)]
pub(crate) fn is_pinned() -> bool {
    PINS.get() != 0
}

/// Keeps the running task on the thread until it is dropped.
pub(crate) struct PinGuard(());

impl PinGuard {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        PINS.set(PINS.get() + 1);
        Self(())
    }
}

impl Drop for PinGuard {
    #[inline(always)]
    fn drop(&mut self) {
        PINS.set(PINS.get() - 1);
    }
}

/// Runs a task's stack, which has no pins whenever it is entered or left.
pub(crate) fn unpinned<T>(switch: impl FnOnce() -> T) -> T {
    let resumers = PINS.replace(0);
    let result = switch();
    PINS.set(resumers);
    result
}

/// Runs a coroutine's stack, whose `own` pins count on top of its resumer's.
#[inline(always)]
pub(crate) fn with_pins<T>(own: &Cell<u32>, switch: impl FnOnce() -> T) -> T {
    let resumers = PINS.get();
    PINS.set(resumers + own.get());
    let result = switch();
    own.set(PINS.replace(resumers) - resumers);
    result
}
