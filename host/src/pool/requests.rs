//! What can be asked of a pool.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use serde_core::de::DeserializeOwned;

use super::placement::Reservation;
use super::reply::{Responder, shut_down};
use super::worker::PoolJob;
use super::{Pool, Reply, WhenFull, contained};
use crate::package::order::{self, LoadCandidate};
use crate::{Arguments, Error, Host, LoadOptions, PluginInfo, Report, Result};

/// One worker's part of a request that needs several.
type WorkerShare<T> = (usize, Box<dyn FnOnce(&Host) -> Vec<T> + Send>);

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
        when_full: WhenFull,
        work: impl FnOnce(&Host, &str) -> Result<T, Error> + Send + 'static,
    ) -> Result<Reply<T>, Error> {
        let worker = self.0.placement.read().worker_of(plugin)?;
        let (responder, reply) = Reply::pending();
        let plugin = plugin.to_owned();
        let run = Box::new(move |host: &Host| {
            responder.answer(contained(|| work(host, &plugin)).flatten())
        });
        self.submit(
            worker,
            PoolJob {
                cancel_token: reply.cancel_token(),
                run,
            },
            when_full,
        )
        .map(|()| reply)
    }

    fn fan_out<T: Send + 'static, R: Send + 'static>(
        &self,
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
        let submitted = parts.into_iter().try_for_each(|(worker, work)| {
            let aggregator = aggregator.clone();
            let run = Box::new(move |host: &Host| {
                let part = contained(|| work(host));
                aggregator.lock().add(part);
            });
            self.submit(
                worker,
                PoolJob {
                    cancel_token: reply.cancel_token(),
                    run,
                },
                WhenFull::Wait,
            )
        });
        aggregator.lock().add(submitted.map(|()| Vec::new()));
        reply
    }

    /// Calls an export on its plugin's worker, as [`Host::call`] does. It blocks while that queue
    /// is full.
    ///
    /// Requests from one thread to one plugin are served in order.
    pub fn call<R: DeserializeOwned + Send + 'static>(
        &self,
        plugin: &str,
        export: &str,
        args: impl Arguments + Send + 'static,
    ) -> Reply<R> {
        let export = export.to_owned();
        self.ask(plugin, WhenFull::Wait, move |host, plugin| {
            host.call(plugin, &export, args)
        })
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
        let export = export.to_owned();
        self.ask(plugin, WhenFull::Fail, move |host, plugin| {
            host.call(plugin, &export, args)
        })
    }

    /// Sends an event on all workers at once, as [`Host::emit`] does on each. The report is in load
    /// order.
    pub fn emit<R: DeserializeOwned + Send + 'static>(
        &self,
        event: &str,
        args: impl Arguments + Clone + Send + 'static,
    ) -> Reply<Report<R>> {
        let part = |worker| -> WorkerShare<_> {
            let event = event.to_owned();
            let args = args.clone();
            (worker, Box::new(move |host| host.emit(&event, args)))
        };
        let placement = self.0.placement.clone();
        let finish = move |mut report: Report<R>| {
            let placement = placement.read();
            report.sort_by_cached_key(|(name, _)| placement.rank(name));
            Ok(report)
        };
        self.fan_out((0..self.0.workers).map(part).collect(), Box::new(finish))
    }

    /// Loads a plugin on the worker that has those which it uses, or else on the one with the
    /// fewest.
    ///
    /// It fails if those are on different workers, which [`Pool::load_all`] avoids.
    pub fn load(&self, folder: impl AsRef<Path>, options: &LoadOptions) -> Reply<String> {
        self.load_each(
            order::sort(vec![LoadCandidate::read(folder.as_ref())]),
            options,
            |mut report| {
                report
                    .pop()
                    .ok_or_else(shut_down)
                    .and_then(|(name, loaded)| loaded.map(|()| name))
            },
        )
    }

    /// Loads a folder of plugins as [`Host::load_all`] does, spread over the workers.
    pub fn load_all(&self, folder: impl AsRef<Path>, options: &LoadOptions) -> Reply<Report<()>> {
        order::discover(folder.as_ref()).map_or_else(Reply::failed, |candidates| {
            self.load_each(candidates, options, Ok)
        })
    }

    fn load_each<R: Send + 'static>(
        &self,
        candidates: Vec<LoadCandidate>,
        options: &LoadOptions,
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
            let load = move |host: &Host, candidate: LoadCandidate| {
                let label = candidate.label.clone();
                let name = candidate.manifest.name.clone();
                let loaded = host
                    .load_candidate(candidate, &options)
                    .map(drop)
                    .map_err(Error::from);
                host.0.notify_registry_listener(&name);
                (label, loaded)
            };
            (
                worker,
                Box::new(move |host| {
                    reservation.commit();
                    share
                        .into_iter()
                        .map(|(rank, candidate)| (rank, load(host, candidate)))
                        .collect()
                }),
            )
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
        self.fan_out(parts, Box::new(in_order))
    }

    /// As [`Host::reload`].
    pub fn reload(&self, plugin: &str) -> Reply<()> {
        self.ask(plugin, WhenFull::Wait, Host::reload)
            .unwrap_or_else(Reply::failed)
    }

    /// As [`Host::unload`].
    pub fn unload(&self, plugin: &str) -> Reply<()> {
        self.ask(plugin, WhenFull::Wait, Host::unload)
            .unwrap_or_else(Reply::failed)
    }

    /// As [`Host::info`].
    pub fn info(&self, plugin: &str) -> Reply<PluginInfo> {
        self.ask(plugin, WhenFull::Wait, Host::info)
            .unwrap_or_else(Reply::failed)
    }

    /// The names of the plugins that are loaded or being loaded, in load order.
    pub fn list(&self) -> Vec<String> {
        self.0.placement.read().names()
    }
}
