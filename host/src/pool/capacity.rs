//! The room in a worker's queues. Each plugin has its own, so one that is slow fills no other's.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::{Condvar, Mutex};

/// What a request does when its queue is full.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum WhenFull {
    Wait,
    Fail,
}

/// How many requests have been sent to one worker and have not started.
#[derive(Default)]
pub(super) struct Capacity {
    /// The calls of each plugin. All other requests count under `None`.
    counts: Mutex<HashMap<Option<String>, usize, foldhash::fast::RandomState>>,
    freed: Condvar,
}

/// One request's place in a queue, until it is dropped.
pub(super) struct QueueSeat {
    capacity: Arc<Capacity>,
    plugin: Option<String>,
}

impl Capacity {
    pub(super) fn take_seat(
        self: &Arc<Self>,
        plugin: Option<String>,
        limit: usize,
        when_full: WhenFull,
    ) -> Option<QueueSeat> {
        let mut counts = self.counts.lock();
        while counts.get(&plugin).is_some_and(|&count| count >= limit) {
            if when_full == WhenFull::Fail {
                return None;
            }
            self.freed.wait(&mut counts);
        }
        *counts.entry(plugin.clone()).or_default() += 1;
        let capacity = self.clone();
        Some(QueueSeat { capacity, plugin })
    }
}

impl Drop for QueueSeat {
    fn drop(&mut self) {
        let mut counts = self.capacity.counts.lock();
        match counts.get_mut(&self.plugin) {
            Some(count) if *count > 1 => *count -= 1,
            _ => drop(counts.remove(&self.plugin)),
        }
        self.capacity.freed.notify_all();
    }
}
