//! What can be asked of a pool.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use serde_core::de::DeserializeOwned;

use super::capacity::WhenFull;
use super::placement::Reservation;
use super::reply::Responder;
use super::worker::{JobKind, PoolJob};
use super::{Pool, Reply};
use crate::package::order::{self, LoadCandidate};
use crate::plugins::{convert_hooks, convert_outcome, only_name};
use crate::schedule::Submission;
use crate::{Arguments, Error, Host, LoadOptions, PluginInfo, Report, Result, Value};

/// Takes the answer to one worker's part of a request.
type PartAnswer<T> = Box<dyn FnOnce(Vec<T>)>;

/// One worker's part of a request that needs several.
type WorkerShare<T> = (
    usize,
    Box<dyn FnOnce(&Host, &Submission, PartAnswer<T>) + Send>,
);

pub(super) fn read_one(folder: &Path) -> Vec<LoadCandidate> {
    order::sort(vec![LoadCandidate::read(folder)])
}

/// Collects the parts, and answers when the last has come in. If one never does, its responder is
/// dropped.
struct Aggregator<T, R> {
    items: Vec<T>,
    missing: usize,
    end: Option<(Responder<R>, Combiner<T, R>)>,
}

type Combiner<T, R> = Box<dyn FnOnce(Vec<T>) -> Result<R, Error> + Send>;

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
    fn ask<T: Send + 'static>(
        &self,
        plugin: &str,
        kind: JobKind,
        when_full: WhenFull,
        start: impl FnOnce(&Host, &str, Submission, Responder<T>) + Send + 'static,
    ) -> Result<Reply<T>, Error> {
        let worker = self.0.placement.read().worker_of(plugin)?;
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

    fn replace(&self, plugin: &str, replace: fn(&Host, &str) -> Result<()>) -> Reply<()> {
        let start = move |host: &Host, plugin: &str, submission, responder: Responder<()>| {
            host.start_replacement(plugin, replace, submission, |it| responder.answer(it));
        };
        let reply = self.ask(plugin, JobKind::Other, WhenFull::Wait, start);
        reply.unwrap_or_else(Reply::failed)
    }

    fn fan_out<T: Send + 'static, R: Send + 'static>(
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
    /// Requests from one thread to one plugin are served in order.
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

    /// Loads a plugin on the worker that has those which it uses, or else on the one with the
    /// fewest.
    ///
    /// It fails if those are on different workers, which [`Pool::load_all`] avoids.
    pub fn load(&self, folder: impl AsRef<Path>, options: &LoadOptions) -> Reply<String> {
        self.load_each(
            read_one(folder.as_ref()),
            options,
            WhenFull::Wait,
            only_name,
        )
    }

    /// Loads a folder of plugins as [`Host::load_all`] does, spread over the workers.
    pub fn load_all(&self, folder: impl AsRef<Path>, options: &LoadOptions) -> Reply<Report<()>> {
        self.load_folder(folder.as_ref(), options, WhenFull::Wait)
    }

    pub(super) fn load_folder(
        &self,
        folder: &Path,
        options: &LoadOptions,
        when_full: WhenFull,
    ) -> Reply<Report<()>> {
        order::discover(folder).map_or_else(Reply::failed, |candidates| {
            self.load_each(candidates, options, when_full, Ok)
        })
    }

    pub(super) fn load_each<R: Send + 'static>(
        &self,
        candidates: Vec<LoadCandidate>,
        options: &LoadOptions,
        when_full: WhenFull,
        finish: fn(Report<()>) -> Result<R, Error>,
    ) -> Reply<R> {
        let mut placement = self.0.placement.write();
        let known: HashSet<String> = placement.names().into_iter().collect();
        let places = placement.assign(&candidates, self.0.workers);
        drop(placement);
        let mut shares: Vec<Vec<_>> = (0..self.0.workers).map(|_| Vec::new()).collect();
        let mut refused = Vec::new();
        for (rank, (candidate, place)) in candidates.into_iter().zip(places).enumerate() {
            match place {
                Ok(worker) => shares[worker].push((rank, candidate)),
                Err(error) => refused.push((rank, (candidate.label, Err(error)))),
            }
        }
        let part = |(worker, share): (usize, Vec<(usize, LoadCandidate)>)| -> WorkerShare<_> {
            let options = options.clone();
            let names = share
                .iter()
                .map(|(_, candidate)| candidate.manifest.name.clone());
            let reserved = names.filter(|name| !known.contains(name)).collect();
            let mut reservation = Reservation {
                placement: self.0.placement.clone(),
                worker,
                reserved,
            };
            let start = move |host: &Host, submission: &Submission, answer: PartAnswer<_>| {
                reservation.commit();
                let (ranks, candidates): (Vec<usize>, _) = share.into_iter().unzip();
                let answer = |report| answer(ranks.into_iter().zip(report).collect());
                host.start_loads(candidates, &options, submission, answer);
            };
            (worker, Box::new(start))
        };
        let parts = shares
            .into_iter()
            .enumerate()
            .filter(|(_, share)| !share.is_empty())
            .map(part)
            .collect();
        let in_order = move |mut ranked: Vec<_>| {
            ranked.extend(refused);
            ranked.sort_by_key(|(rank, _)| *rank);
            finish(ranked.into_iter().map(|(_, entry)| entry).collect())
        };
        self.fan_out(JobKind::Load, when_full, parts, Box::new(in_order))
    }

    /// As [`Host::reload_async`].
    pub fn reload(&self, plugin: &str) -> Reply<()> {
        self.replace(plugin, Host::reload_plugin)
    }

    /// As [`Host::unload_async`].
    pub fn unload(&self, plugin: &str) -> Reply<()> {
        self.replace(plugin, Host::unload_plugin)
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
