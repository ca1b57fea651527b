//! What can be asked of a pool.

use std::sync::Arc;

use parking_lot::Mutex;
use serde_core::de::DeserializeOwned;

use super::capacity::WhenFull;

use super::reply::Responder;
use super::worker::{JobKind, PoolJob};
use super::{Pool, Reply};

use crate::plugins::{convert_hooks, convert_outcome};
use crate::schedule::Submission;
use crate::{Arguments, Error, Host, PluginInfo, Report, Result, Value};

/// Takes the answer to one worker's part of a request.
pub(super) type PartAnswer<T> = Box<dyn FnOnce(Vec<T>)>;

/// One worker's part of a request that needs several.
pub(super) type WorkerShare<T> = (
    usize,
    Box<dyn FnOnce(&Host, &Submission, PartAnswer<T>) + Send>,
);

/// Collects the parts, and answers when the last has come in. If one never does, its responder is
/// dropped.
struct Aggregator<T, R> {
    items: Vec<T>,
    missing: usize,
    end: Option<(Responder<R>, Combiner<T, R>)>,
}

pub(super) type Combiner<T, R> = Box<dyn FnOnce(Vec<T>) -> Result<R, Error> + Send>;

impl<T, R> Aggregator<T, R> {
    fn add(&mut self, part: Result<Vec<T>, Error>) {
        self.missing -= 1;
        let part = part.map(|items| self.items.extend(items));
        if let Some((responder, finish)) = self.end.take_if(|_| self.missing == 0 || part.is_err())
        {
            responder.answer(part.and_then(|()| finish(std::mem::take(&mut self.items))));
        }
    }
}

impl Pool {
    pub(super) fn ask<T: Send + 'static>(
        &self,
        plugin: &str,
        kind: JobKind,
        when_full: WhenFull,
        start: impl FnOnce(&Host, &str, Submission, Responder<T>) + Send + 'static,
    ) -> Result<Reply<T>, Error> {
        let placement = self.0.placement.read();
        let worker = match kind {
            JobKind::Call => placement.worker_for_call(plugin)?,
            _ => placement.place_of(plugin)?.primary(),
        };
        drop(placement);
        let (responder, reply) = Reply::pending();
        let name = plugin.to_owned();
        let job = PoolJob {
            kind,
            plugin: Some(plugin.into()),
            ticket: reply.ticket(),
            run: Box::new(move |host, submission| start(host, &name, submission, responder)),
        };
        self.submit(worker, job, when_full).map(|()| reply)
    }

    fn send_call<R: DeserializeOwned + Send + 'static>(
        &self,
        plugin: &str,
        export: &str,
        args: impl Arguments + Send + 'static,
        when_full: WhenFull,
    ) -> Result<Reply<R>, Error> {
        let export = export.to_owned();
        self.ask(
            plugin,
            JobKind::Call,
            when_full,
            move |host, plugin, submission, responder| {
                let export = Value::from(export);
                let shown = export.clone();
                let answer = move |outcome| responder.answer(convert_outcome(outcome, &shown));
                host.start_call(plugin, &export, &args, submission, answer);
            },
        )
    }

    pub(super) fn fan_out<T: Send + 'static, R: Send + 'static>(
        &self,
        kind: JobKind,
        when_full: WhenFull,
        parts: Vec<WorkerShare<T>>,
        finish: Combiner<T, R>,
    ) -> Reply<R> {
        let (responder, reply) = Reply::pending();
        let aggregator = Aggregator {
            items: Vec::new(),
            missing: parts.len() + 1,
            end: Some((responder, finish)),
        };
        let aggregator = Arc::new(Mutex::new(aggregator));
        let submitted = parts.into_iter().try_for_each(|(worker, start)| {
            let aggregator = aggregator.clone();
            let run = Box::new(move |host: &Host, submission: Submission| {
                if submission.ticket.begin() {
                    let answer = move |part| aggregator.lock().add(Ok(part));
                    start(host, &submission, Box::new(answer));
                }
            });
            let job = PoolJob {
                kind,
                plugin: None,
                ticket: reply.ticket(),
                run,
            };
            self.submit(worker, job, when_full)
        });
        aggregator.lock().add(submitted.map(|()| Vec::new()));
        reply
    }

    /// Calls an export on its plugin's worker, as [`Host::call_async`] does. It blocks while that queue
    /// is full.
    ///
    /// Requests from one thread to one plugin are served in order, unless it is
    /// [on all workers](crate::LoadOptions::on_all_workers), which take its calls in turn.
    pub fn call<R: DeserializeOwned + Send + 'static>(
        &self,
        plugin: &str,
        export: &str,
        args: impl Arguments + Send + 'static,
    ) -> Reply<R> {
        self.send_call(plugin, export, args, WhenFull::Wait)
            .unwrap_or_else(Reply::failed)
    }

    /// As [`Pool::call`], but it never blocks: a full queue is an error of kind
    /// [`Busy`](crate::ErrorKind::Busy).
    pub fn try_call<R: DeserializeOwned + Send + 'static>(
        &self,
        plugin: &str,
        export: &str,
        args: impl Arguments + Send + 'static,
    ) -> Result<Reply<R>, Error> {
        self.send_call(plugin, export, args, WhenFull::Fail)
    }

    /// Sends an event on all workers at once, as [`Host::emit_async`] does on each. The report is in load
    /// order.
    pub fn emit<R: DeserializeOwned + Send + 'static>(
        &self,
        event: &str,
        args: impl Arguments + Clone + Send + 'static,
    ) -> Reply<Report<R>> {
        self.send_event(event, args, WhenFull::Wait)
    }

    pub(super) fn send_event<R: DeserializeOwned + Send + 'static>(
        &self,
        event: &str,
        args: impl Arguments + Clone + Send + 'static,
        when_full: WhenFull,
    ) -> Reply<Report<R>> {
        let part = |worker| -> WorkerShare<_> {
            let event = event.to_owned();
            let args = args.clone();
            (
                worker,
                Box::new(move |host, submission, answer| {
                    host.start_hooks(&event, &args, submission, |it| answer(convert_hooks(it)));
                }),
            )
        };
        let placement = self.0.placement.clone();
        let finish = move |mut report: Report<R>| {
            let placement = placement.read();
            report.sort_by_cached_key(|(name, _)| placement.rank(name));
            Ok(report)
        };
        let parts = (0..self.0.workers).map(part).collect();
        self.fan_out(JobKind::Other, when_full, parts, Box::new(finish))
    }

    /// As [`Host::info`].
    pub fn info(&self, plugin: &str) -> Reply<PluginInfo> {
        self.ask(
            plugin,
            JobKind::Other,
            WhenFull::Wait,
            |host, plugin, _, responder| responder.answer(host.info(plugin)),
        )
        .unwrap_or_else(Reply::failed)
    }

    /// The names of the plugins that are loaded or being loaded, in load order.
    pub fn list(&self) -> Vec<String> {
        self.0.placement.read().names()
    }
}
