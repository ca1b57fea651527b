//! The graph of who waits for whom, which finds a circle as it is closed.
//!
//! Its nodes are requests and actors, on any thread. An edge lasts as long as the wait that owns it.

use std::collections::HashSet;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::{ErrorKind, Exception};

/// Something that can be waited for, and that may itself be waiting.
#[derive(Default)]
pub(super) struct WaitNode(Mutex<Vec<Weak<EdgeTarget>>>);

struct EdgeTarget(Arc<WaitNode>);

/// Records that some nodes wait for another, until it is dropped.
pub(crate) struct WaitEdge(#[allow(dead_code, reason = "it keeps the edge")] Arc<EdgeTarget>);

impl WaitEdge {
    /// Adds the edge, unless the target already waits for one of the waiters.
    ///
    /// The search follows the adding, so of two threads that close a circle at once, one sees it.
    pub(super) fn new<'a>(
        waiters: impl IntoIterator<Item = &'a Arc<WaitNode>>,
        target: &Arc<WaitNode>,
    ) -> Option<Self> {
        let edge = Arc::new(EdgeTarget(target.clone()));
        for waiter in waiters {
            let mut edges = waiter.0.lock();
            edges.retain(|edge| edge.strong_count() > 0);
            edges.push(Arc::downgrade(&edge));
        }
        let mut seen = HashSet::new();
        let mut pending: Vec<_> = target.0.lock().iter().filter_map(Weak::upgrade).collect();
        while let Some(next) = pending.pop() {
            if Arc::ptr_eq(&next, &edge) {
                return None;
            }
            if seen.insert(Arc::as_ptr(&next.0)) {
                pending.extend(next.0.0.lock().iter().filter_map(Weak::upgrade));
            }
        }
        Some(Self(edge))
    }
}

pub(super) fn deadlock() -> Exception {
    Exception::error("deadlock: the plugin is held by a task that is waiting for this one")
        .with_code(["TCLAVE", "DEADLOCK"])
        .with_kind(ErrorKind::Deadlock)
}
