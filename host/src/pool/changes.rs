//! Loading, reloading and unloading in a pool. What several workers must do, all do or none.

use std::collections::BTreeMap;
use std::path::Path;

use super::capacity::WhenFull;
use super::placement::{PluginPlace, Reservation};
use super::reply::Responder;
use super::requests::{PartAnswer, WorkerShare};
use super::worker::JobKind;
use super::{Pool, Reply};
use crate::package::order::{self, LoadCandidate};
use crate::plugins::{LoadRequest, Replacements, Vote, only_name, reloads, upgrades};
use crate::schedule::Submission;
use crate::{Error, Host, LoadOptions, Package, Report, Result};

pub(super) fn read_one(folder: &Path) -> Vec<LoadCandidate> {
    order::sort(vec![LoadCandidate::read(folder)])
}

/// Sorts several workers' answers so that the cause of a failure comes first.
fn precedence(answer: &Result<(), Error>) -> u8 {
    match answer {
        Err(error) if !Vote::is_abandonment(error) => 0,
        Err(_) => 1,
        Ok(()) => 2,
    }
}

fn first_failure(answers: Vec<Result<(), Error>>) -> Result<(), Error> {
    answers.into_iter().min_by_key(precedence).unwrap_or(Ok(()))
}

/// One worker's part of a request to load plugins.
#[derive(Default)]
struct LoadShare {
    /// Each request's place in the report.
    ranks: Vec<usize>,
    requests: Vec<LoadRequest>,
    reserved: Vec<String>,
}

impl Pool {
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

    /// As [`Host::instantiate`], on the worker that [`Pool::load`] would choose.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// use tclave::{LoadOptions, Package, Pool};
    ///
    /// let package = Package::from_folder(plugins.join("counter"))?;
    /// let pool = Pool::new(2, |_| ())?;
    /// pool.instantiate(&package, "sums", &LoadOptions::new().on_all_workers(true)).wait()?;
    /// let add = || pool.call::<i64>("sums", "add", (1,)).wait();
    /// assert_eq!([add()?, add()?, add()?], [1, 1, 2]);
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn instantiate(&self, package: &Package, name: &str, options: &LoadOptions) -> Reply<()> {
        self.send_instance(package, name, options, WhenFull::Wait)
    }

    pub(super) fn send_instance(
        &self,
        package: &Package,
        name: &str,
        options: &LoadOptions,
        when_full: WhenFull,
    ) -> Reply<()> {
        LoadCandidate::named(package.clone(), name).map_or_else(Reply::failed, |candidate| {
            self.load_each(vec![candidate], options, when_full, |it| {
                only_name(it).map(drop)
            })
        })
    }

    pub(super) fn load_each<R: Send + 'static>(
        &self,
        candidates: Vec<LoadCandidate>,
        options: &LoadOptions,
        when_full: WhenFull,
        finish: fn(Report<()>) -> Result<R, Error>,
    ) -> Reply<R> {
        let _order = self.0.change_order.lock();
        let mut placement = self.0.placement.write();
        let are_new: Vec<bool> = candidates
            .iter()
            .map(|it| !placement.contains(&it.name))
            .collect();
        let places = placement.assign(&candidates, options.is_on_all_workers);
        drop(placement);
        let mut shares: BTreeMap<usize, LoadShare> = BTreeMap::new();
        let mut refused = Vec::new();
        for (rank, (candidate, place)) in candidates.into_iter().zip(places).enumerate() {
            let place = match place {
                Ok(place) => place,
                Err(error) => {
                    refused.push((rank, (candidate.label, Err(error))));
                    continue;
                }
            };
            let workers = place.workers(self.0.workers);
            for (vote, worker) in Vote::among(workers.len()).zip(workers) {
                let share = shares.entry(worker).or_default();
                share.ranks.push(rank);
                share
                    .reserved
                    .extend(are_new[rank].then(|| candidate.name.clone()));
                share.requests.push(LoadRequest {
                    candidate: candidate.clone(),
                    role: place.role_of(worker),
                    vote,
                });
            }
        }
        let part = |(worker, share): (usize, LoadShare)| -> WorkerShare<_> {
            let LoadShare {
                ranks,
                requests,
                reserved,
            } = share;
            let options = options.clone();
            let mut reservation = Reservation {
                placement: self.0.placement.clone(),
                worker,
                reserved,
            };
            let start = move |host: &Host, submission: &Submission, answer: PartAnswer<_>| {
                reservation.commit();
                let answer = |report| answer(ranks.into_iter().zip(report).collect());
                host.start_loads(requests, &options, submission, answer);
            };
            (worker, Box::new(start))
        };
        let parts = shares.into_iter().map(part).collect();
        let in_order = move |mut ranked: Vec<_>| {
            ranked.extend(refused);
            ranked.sort_by_key(|(rank, (_, answer))| (*rank, precedence(answer)));
            ranked.dedup_by_key(|(rank, _)| *rank);
            finish(ranked.into_iter().map(|(_, entry)| entry).collect())
        };
        self.fan_out(JobKind::Load, when_full, parts, Box::new(in_order))
    }

    /// As [`Host::reload_async`]. A plugin that is on all workers is reloaded on all or on none.
    pub fn reload(&self, plugin: &str) -> Reply<()> {
        self.reload_together([plugin])
    }

    /// As [`Host::reload_together`], whichever workers the plugins are on.
    pub fn reload_together(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Reply<()> {
        self.replace(reloads(names)).unwrap_or_else(Reply::failed)
    }

    /// As [`Host::upgrade`], whichever workers the plugins are on.
    pub fn upgrade<'a>(
        &self,
        packages: impl IntoIterator<Item = (impl AsRef<str>, &'a Package)>,
    ) -> Reply<()> {
        self.replace(upgrades(packages))
            .unwrap_or_else(Reply::failed)
    }

    fn replace(&self, wanted: Replacements) -> Result<Reply<()>, Error> {
        let mut shares: BTreeMap<usize, Replacements> = BTreeMap::new();
        for replacement in &wanted {
            let place = self.0.placement.read().place_of(&replacement.0)?;
            for worker in place.workers(self.0.workers) {
                shares.entry(worker).or_default().push(replacement.clone());
            }
        }
        if let ([(name, _)], 1) = (&wanted[..], shares.len()) {
            let name = name.clone();
            let start = |host: &Host, _: &str, submission, responder: Responder<()>| {
                host.start_reload(wanted, None, submission, |it| responder.answer(it));
            };
            return self.ask(&name, JobKind::Other, WhenFull::Wait, start);
        }
        let part = |(vote, (worker, share))| -> WorkerShare<_> {
            let start = move |host: &Host, submission: &Submission, answer: PartAnswer<_>| {
                host.start_reload(share, vote, submission.part(), |it| answer(vec![it]));
            };
            (worker, Box::new(start))
        };
        Ok(self.change(Vote::among(shares.len()).zip(shares).map(part).collect()))
    }

    /// As [`Host::unload_async`].
    pub fn unload(&self, plugin: &str) -> Reply<()> {
        let place = self.0.placement.read().place_of(plugin);
        if !matches!(place, Ok(PluginPlace::Everywhere)) {
            let start = |host: &Host, plugin: &str, submission, responder: Responder<()>| {
                let answer = |it| responder.answer(it);
                host.start_unload(plugin, submission, answer);
            };
            let reply = self.ask(plugin, JobKind::Other, WhenFull::Wait, start);
            return reply.unwrap_or_else(Reply::failed);
        }
        let part = |worker| -> WorkerShare<_> {
            let name = plugin.to_owned();
            let start = move |host: &Host, submission: &Submission, answer: PartAnswer<_>| {
                // No ticket can stop one worker's part, or the others would be left with the plugin.
                let submission = Submission {
                    ticket: Default::default(),
                    ..submission.part()
                };
                let answer = |it| answer(vec![it]);
                host.start_unload(&name, submission, answer);
            };
            (worker, Box::new(start))
        };
        self.change((0..self.0.workers).map(part).collect())
    }

    /// Sends a change to several workers. On each it follows the loads and changes before it.
    fn change(&self, parts: Vec<WorkerShare<Result<(), Error>>>) -> Reply<()> {
        let _order = self.0.change_order.lock();
        self.fan_out(
            JobKind::Load,
            WhenFull::Wait,
            parts,
            Box::new(first_failure),
        )
    }
}
