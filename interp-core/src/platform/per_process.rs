//! State that must not survive `fork`, because it stands for threads that the child does not have.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ptr;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, Ordering};

use super::on_fork;

/// How many forks lie between this process and the first one that used a [`PerProcess`].
static GENERATION: AtomicU32 = AtomicU32::new(0);

/// A static that is made on first use, and made again in a forked child.
///
/// It takes no lock, since another thread could be holding that at the moment of a fork.
#[derive(Debug)]
pub struct PerProcess<T> {
    /// Null, or a leaked box of a generation and its value.
    current: AtomicPtr<(u32, T)>,
    shares: PhantomData<T>,
}

impl<T: Default + Send + Sync> PerProcess<T> {
    /// A static that has not been made yet.
    #[allow(clippy::new_without_default, reason = "it is only of use as a static")]
    pub const fn new() -> Self {
        Self {
            current: AtomicPtr::new(ptr::null_mut()),
            shares: PhantomData,
        }
    }

    /// This process's value.
    pub fn get(&self) -> &T {
        loop {
            let held = self.current.load(Ordering::Acquire);
            let generation = GENERATION.load(Ordering::Relaxed);
            // SAFETY: a pointer that has been stored is never freed.
            if let Some((made_in, value)) = unsafe { held.as_ref() }
                && *made_in == generation
            {
                return value;
            }
            count_forks();
            let new = Box::into_raw(Box::new((generation, T::default())));
            if self
                .current
                .compare_exchange(held, new, Ordering::AcqRel, Ordering::Acquire)
                .is_err()
            {
                // SAFETY: the box was not stored, so nothing else has seen it.
                drop(unsafe { Box::from_raw(new) });
            }
        }
    }
}

fn count_forks() {
    static IS_COUNTING: AtomicBool = AtomicBool::new(false);
    extern "C" fn count() {
        GENERATION.fetch_add(1, Ordering::Relaxed);
    }
    if !IS_COUNTING.swap(true, Ordering::Relaxed) {
        on_fork(count);
    }
}
