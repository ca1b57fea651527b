//! Which worker has which plugin. Plugins that use each other must share one.

use std::sync::Arc;

use indexmap::IndexMap;
use parking_lot::RwLock;

use crate::package::Manifest;
use crate::package::order::LoadCandidate;
use crate::plugins::no_such_plugin;
use crate::{Error, Result};

struct PlacedPlugin {
    worker: usize,
    uses: Vec<String>,
}

/// The plugins that are loaded or about to be, in load order.
#[derive(Default)]
pub(super) struct Placement(IndexMap<String, PlacedPlugin, foldhash::fast::RandomState>);

impl Placement {
    pub(super) fn worker_of(&self, name: &str) -> Result<usize> {
        self.0
            .get(name)
            .map(|place| place.worker)
            .ok_or_else(|| no_such_plugin(name, self.0.keys()))
    }

    pub(super) fn rank(&self, name: &str) -> usize {
        self.0.get_index_of(name).unwrap_or(usize::MAX)
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.0.keys().cloned().collect()
    }

    /// Records what a worker has under a name.
    pub(super) fn note(&mut self, worker: usize, name: &str, manifest: Option<&Manifest>) {
        if self.0.get(name).is_none_or(|place| place.worker == worker) {
            match manifest {
                Some(manifest) => self.0.insert(
                    name.into(),
                    PlacedPlugin {
                        worker,
                        uses: manifest.uses.keys().cloned().collect(),
                    },
                ),
                None => self.0.shift_remove(name),
            };
        }
    }

    /// A worker that already has this plugin, one that it uses, or one that uses it.
    fn related_worker(&self, manifest: &Manifest) -> Option<usize> {
        let named = [&manifest.name]
            .into_iter()
            .chain(manifest.uses.keys())
            .find_map(|name| self.0.get(name));
        named
            .or_else(|| {
                self.0
                    .values()
                    .find(|place| place.uses.contains(&manifest.name))
            })
            .map(|place| place.worker)
    }

    /// Reserves a worker for each candidate: the same for each group, and else the one with the
    /// fewest plugins.
    pub(super) fn assign(
        &mut self,
        candidates: &[LoadCandidate],
        workers: usize,
    ) -> Vec<Result<usize, Error>> {
        let groups = groups(candidates);
        let mut chosen = vec![None; candidates.len()];
        for (candidate, &group) in candidates.iter().zip(&groups) {
            chosen[group] = chosen[group].or_else(|| self.related_worker(&candidate.manifest));
        }
        let mut loads = vec![0_usize; workers];
        self.0.values().for_each(|place| loads[place.worker] += 1);
        let place = |(LoadCandidate { manifest, .. }, group): (&LoadCandidate, usize)| {
            let lightest = || {
                (0..workers)
                    .min_by_key(|&worker| loads[worker])
                    .unwrap_or(0)
            };
            let worker = self
                .worker_of(&manifest.name)
                .unwrap_or(*chosen[group].get_or_insert_with(lightest));
            let is_apart =
                |name: &String| self.0.get(name).is_some_and(|place| place.worker != worker);
            if let Some((name, (position, _))) =
                manifest.uses.iter().find(|(name, _)| is_apart(name))
            {
                let message = format!(
                    "\"{}\" uses \"{name}\", which is on another worker; load them together with load_all",
                    manifest.name
                );
                return Err(manifest
                    .problem(*position, message)
                    .unmet("WORKER", name)
                    .into());
            }
            if manifest.problems.is_empty() && !self.0.contains_key(&manifest.name) {
                self.note(worker, &manifest.name, Some(manifest));
                loads[worker] += 1;
            }
            Ok(worker)
        };
        candidates.iter().zip(groups).map(place).collect()
    }
}

/// Removes plugins from the placement when dropped, unless their loading has begun.
pub(super) struct Reservation {
    pub(super) placement: Arc<RwLock<Placement>>,
    pub(super) worker: usize,
    pub(super) reserved: Vec<String>,
}

impl Reservation {
    pub(super) fn commit(&mut self) {
        self.reserved.clear();
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.reserved
            .iter()
            .for_each(|name| self.placement.write().note(self.worker, name, None));
    }
}

/// For each candidate, a number that it shares with those that it is connected to by `uses`.
fn groups(candidates: &[LoadCandidate]) -> Vec<usize> {
    fn root(leaders: &mut [usize], mut at: usize) -> usize {
        while leaders[at] != at {
            leaders[at] = leaders[leaders[at]];
            at = leaders[at];
        }
        at
    }
    let by_name: IndexMap<&String, usize> =
        candidates.iter().map(|it| &it.label).zip(0..).collect();
    let mut leaders: Vec<usize> = (0..candidates.len()).collect();
    for (at, candidate) in candidates.iter().enumerate() {
        for &other in candidate
            .manifest
            .uses
            .keys()
            .filter_map(|name| by_name.get(name))
        {
            let own = root(&mut leaders, at);
            let theirs = root(&mut leaders, other);
            leaders[own] = theirs;
        }
    }
    (0..candidates.len())
        .map(|at| root(&mut leaders, at))
        .collect()
}
