//! Calling a callback on its plugin's worker.

use serde_core::de::DeserializeOwned;

use super::capacity::WhenFull;
use super::worker::{JobKind, PoolJob};
use super::{Pool, PoolFuture, Reply};
use crate::plugins::{callback_label, convert_outcome};
use crate::{Arguments, Callback};

impl Pool {
    /// Calls a callback of one of the pool's plugins from any thread, as [`Pool::call`] calls an
    /// export.
    pub fn call_callback<R: DeserializeOwned + Send + 'static>(
        &self,
        callback: &Callback,
        args: impl Arguments + Send + 'static,
    ) -> Reply<R> {
        self.send_callback(callback.clone(), args, WhenFull::Wait)
    }

    /// As [`Pool::call_callback`], in the manner of [`Pool::call_async`].
    pub fn call_callback_async<R: DeserializeOwned + Send + 'static>(
        &self,
        callback: &Callback,
        args: impl Arguments + Send + 'static,
    ) -> PoolFuture<R> {
        PoolFuture::new(self.send_callback(callback.clone(), args, WhenFull::Fail))
    }

    fn send_callback<R: DeserializeOwned + Send + 'static>(
        &self,
        callback: Callback,
        args: impl Arguments + Send + 'static,
        when_full: WhenFull,
    ) -> Reply<R> {
        let thread = callback.thread();
        let worker = self.0.thread_ids.read().iter().position(|&it| it == thread);
        let Some(worker) = worker else {
            return Reply::failed(callback.misplaced("not in this pool"));
        };
        let (responder, reply) = Reply::pending();
        let job = PoolJob {
            kind: JobKind::Call,
            plugin: Some(callback.plugin().into()),
            ticket: reply.ticket(),
            run: Box::new(move |_, submission| {
                let answer =
                    |outcome| responder.answer(convert_outcome(outcome, &callback_label()));
                callback.start(&args, submission, answer);
            }),
        };
        self.submit(worker, job, when_full)
            .map_or_else(Reply::failed, |()| reply)
    }
}
