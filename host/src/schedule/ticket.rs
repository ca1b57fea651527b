//! The part of a request that any thread can reach, to stop it or to wait for it.

use std::sync::Arc;
use std::task::Waker;

use parking_lot::Mutex;

use super::deadlock::{WaitEdge, WaitNode, deadlock};
use super::task::TaskId;
use crate::{Canceller, ErrorKind, Exception, Interp, Limit};

/// Why a request is ended from outside.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stop {
    Cancelled,
    WaitLimit,
    Deadlock,
    Unloaded,
    ShutDown,
}

impl Stop {
    pub(crate) fn error(self) -> Exception {
        let (code, kind) = match self {
            Self::WaitLimit => return Exception::limit(Limit::Wait),
            Self::Deadlock => return deadlock(),
            Self::Cancelled => ("CANCELLED", ErrorKind::Cancelled),
            Self::Unloaded => ("UNLOADED", ErrorKind::Cancelled),
            Self::ShutDown => ("SHUTDOWN", ErrorKind::ShutDown),
        };
        Exception::error(self.message().unwrap_or("the task was cancelled"))
            .with_code(["TCLAVE", code])
            .with_kind(kind)
    }

    /// The message with which a running script is unwound, unless it is the engine's usual one.
    fn message(self) -> Option<&'static str> {
        match self {
            Self::Cancelled => None,
            Self::WaitLimit => Some("wait limit exceeded"),
            Self::Deadlock => Some("deadlock: the task was waited for by one that it waits for"),
            Self::Unloaded => Some("the plugin was unloaded"),
            Self::ShutDown => Some("the host has been shut down"),
        }
    }
}

/// Lets any thread stop a request, in whichever sandboxes it holds.
#[derive(Default)]
pub(crate) struct Ticket {
    state: Mutex<TicketState>,
    node: Arc<WaitNode>,
}

#[derive(Default)]
struct TicketState {
    has_begun: bool,
    stop: Option<Stop>,
    /// The address and the canceller of each interpreter that the request holds.
    held: Vec<(usize, Canceller)>,
    forbids_cleanup: bool,
    task: Option<(TaskId, Waker)>,
    parts: Vec<(Arc<Ticket>, Option<WaitEdge>)>,
}

impl TicketState {
    fn interrupt(&self, canceller: &Canceller) {
        let Some(stop) = self.stop else {
            return;
        };
        let message = stop.message().map(String::from);
        if self.forbids_cleanup {
            canceller.cancel_with(message, true);
        } else {
            canceller.cancel_gracefully(message);
        }
    }
}

impl Ticket {
    pub(super) fn node(&self) -> &Arc<WaitNode> {
        &self.node
    }

    /// A ticket for one of the tasks that this request waits for. It is stopped along with this one.
    pub(crate) fn part(&self) -> Arc<Self> {
        let part = Arc::<Self>::default();
        let edge = WaitEdge::new([&self.node], &part.node);
        let mut state = self.state.lock();
        part.state.lock().stop = state.stop;
        state.parts.push((part.clone(), edge));
        part
    }

    /// Ends the request, unless it is being ended already. Says whether work on it has begun.
    pub(crate) fn stop(&self, stop: Stop) -> bool {
        let mut state = self.state.lock();
        let has_begun = state.has_begun;
        if state.stop.is_some() {
            return has_begun;
        }
        state.stop = Some(stop);
        for (_, canceller) in &state.held {
            state.interrupt(canceller);
        }
        let waker = state.task.as_ref().map(|(_, waker)| waker.clone());
        let parts: Vec<_> = state.parts.iter().map(|(part, _)| part.clone()).collect();
        drop(state);
        waker.into_iter().for_each(Waker::wake);
        for part in parts {
            part.stop(stop);
        }
        has_begun
    }

    pub(crate) fn stop_reason(&self) -> Option<Stop> {
        self.state.lock().stop
    }

    /// Says whether to go ahead. Once one worker has begun, the others must do their parts too.
    pub(crate) fn begin(&self) -> bool {
        let mut state = self.state.lock();
        state.has_begun |= state.stop.is_none();
        state.has_begun
    }

    pub(super) fn assign(&self, task: TaskId, waker: Waker) {
        self.state.lock().task = Some((task, waker));
    }

    /// The tasks that answer the request.
    pub(super) fn tasks(&self) -> Vec<TaskId> {
        let state = self.state.lock();
        let own = state.task.iter().map(|&(id, _)| id);
        own.chain(state.parts.iter().flat_map(|(part, _)| part.tasks()))
            .collect()
    }

    /// Has a stopped request unwind without running its `finally` clauses.
    pub(super) fn forbid_cleanup(&self) {
        let mut state = self.state.lock();
        state.forbids_cleanup = true;
        state
            .held
            .iter()
            .for_each(|(_, canceller)| state.interrupt(canceller));
    }

    /// Turns the error of an unwound script into one that says why. It keeps its stack.
    pub(super) fn explain(&self, mut error: Exception) -> Exception {
        match self.stop_reason() {
            Some(stop) if stop != Stop::Cancelled && error.kind() == ErrorKind::Cancelled => {
                let reason = stop.error();
                error.set_error_code(reason.error_code());
                error.with_kind(reason.kind())
            }
            _ => error,
        }
    }

    /// Has a stop reach into `interp`, until [`Ticket::leave`].
    #[inline(never)]
    pub(super) fn enter(&self, interp: &Interp) {
        let mut state = self.state.lock();
        let canceller = interp.canceller();
        state.interrupt(&canceller);
        let address = std::ptr::from_ref(interp).addr();
        state.held.push((address, canceller));
    }

    /// A stop that comes too late must not hit the interpreter's next task.
    pub(super) fn leave(&self, interp: &Interp) {
        let mut state = self.state.lock();
        let is_stopped = state.stop.is_some();
        let address = std::ptr::from_ref(interp).addr();
        let left = state.held.extract_if(.., |(held, _)| *held == address);
        left.filter(|_| is_stopped)
            .for_each(|(_, canceller)| canceller.withdraw());
    }
}
