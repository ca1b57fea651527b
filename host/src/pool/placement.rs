//! Which worker has which plugin. Plugins that use each other must share one, unless the library is
//! on all of them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use foldhash::{HashMap, HashSet};
use parking_lot::RwLock;

use crate::package::Manifest;
use crate::package::order::LoadCandidate;
use crate::plugins::{PoolRole, no_such_plugin};
use crate::{Error, Result};

/// Where a plugin runs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PluginPlace {
    Worker(usize),
    Everywhere,
}

impl PluginPlace {
    /// The worker that takes the plugin's events, and reports on it.
    pub(super) fn primary(self) -> usize {
        match self {
            Self::Worker(worker) => worker,
            Self::Everywhere => 0,
        }
    }

    pub(super) fn workers(self, count: usize) -> Range<usize> {
        match self {
            Self::Worker(worker) => worker..worker + 1,
            Self::Everywhere => 0..count,
        }
    }

    pub(super) fn role_of(self, worker: usize) -> PoolRole {
        match self {
            Self::Worker(_) => PoolRole::Sole,
            Self::Everywhere if worker == self.primary() => PoolRole::Primary,
            Self::Everywhere => PoolRole::Replica,
        }
    }
}

struct PlacedPlugin {
    place: PluginPlace,
    rank: u64,
    uses: Vec<String>,
    /// How many calls have been spread over the workers, if its calls are.
    calls: Option<AtomicUsize>,
}

/// The plugins that are loaded or about to be.
pub(super) struct Placement {
    plugins: HashMap<String, PlacedPlugin>,
    /// For each name, the ranks and workers of the plugins that use it and have just one worker.
    users: HashMap<String, BTreeMap<u64, usize>>,
    /// How many plugins each worker has to itself.
    loads: Vec<usize>,
    last_rank: u64,
}

impl Placement {
    pub(super) fn new(workers: usize) -> Self {
        Self {
            plugins: HashMap::default(),
            users: HashMap::default(),
            loads: vec![0; workers],
            last_rank: 0,
        }
    }

    fn find(&self, name: &str) -> Result<&PlacedPlugin> {
        self.plugins
            .get(name)
            .ok_or_else(|| no_such_plugin(name, self.names()))
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.plugins.contains_key(name)
    }

    pub(super) fn place_of(&self, name: &str) -> Result<PluginPlace> {
        Ok(self.find(name)?.place)
    }

    /// The worker that is to take a plugin's next call.
    pub(super) fn worker_for_call(&self, name: &str) -> Result<usize> {
        let plugin = self.find(name)?;
        Ok(match &plugin.calls {
            Some(calls) => calls.fetch_add(1, Ordering::Relaxed) % self.loads.len(),
            None => plugin.place.primary(),
        })
    }

    /// A number that gives the load order.
    pub(super) fn rank(&self, name: &str) -> u64 {
        self.plugins.get(name).map_or(u64::MAX, |it| it.rank)
    }

    pub(super) fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self.plugins.keys().cloned().collect();
        names.sort_by_cached_key(|name| self.rank(name));
        names
    }

    /// Records what a worker has under a name.
    pub(super) fn note(
        &mut self,
        worker: usize,
        name: &str,
        loaded: Option<(&Manifest, PoolRole)>,
    ) {
        let known = self.plugins.get(name);
        if known.is_some_and(|known| known.place.primary() != worker) {
            return;
        }
        let is_spread = known.map(|known| known.calls.is_some());
        match loaded {
            None => drop(self.remove(name)),
            Some((_, PoolRole::Replica)) => {}
            Some((manifest, PoolRole::Sole)) => {
                self.insert(name, manifest, PluginPlace::Worker(worker), false)
            }
            Some((manifest, PoolRole::Primary)) => {
                let is_spread = is_spread.unwrap_or(manifest.is_shared);
                self.insert(name, manifest, PluginPlace::Everywhere, is_spread);
            }
        }
    }

    fn insert(&mut self, name: &str, manifest: &Manifest, place: PluginPlace, is_spread: bool) {
        self.last_rank += 1;
        let rank = self.remove(name).map_or(self.last_rank, |old| old.rank);
        let uses: Vec<String> = manifest.uses.keys().cloned().collect();
        if let PluginPlace::Worker(worker) = place {
            self.loads[worker] += 1;
            for used in &uses {
                self.users
                    .entry(used.clone())
                    .or_default()
                    .insert(rank, worker);
            }
        }
        let calls = is_spread.then(AtomicUsize::default);
        self.plugins.insert(
            name.into(),
            PlacedPlugin {
                place,
                rank,
                uses,
                calls,
            },
        );
    }

    fn remove(&mut self, name: &str) -> Option<PlacedPlugin> {
        let plugin = self.plugins.remove(name)?;
        if let PluginPlace::Worker(worker) = plugin.place {
            self.loads[worker] -= 1;
        }
        for used in &plugin.uses {
            if let Some(users) = self.users.get_mut(used) {
                users.remove(&plugin.rank);
                if users.is_empty() {
                    self.users.remove(used);
                }
            }
        }
        Some(plugin)
    }

    fn sole_worker(&self, name: &str) -> Option<usize> {
        match self.plugins.get(name)?.place {
            PluginPlace::Worker(worker) => Some(worker),
            PluginPlace::Everywhere => None,
        }
    }

    /// A worker that already has this plugin, one that it uses, or one that uses it.
    fn related_worker(&self, candidate: &LoadCandidate) -> Option<usize> {
        let mut names = [&candidate.name]
            .into_iter()
            .chain(candidate.manifest.uses.keys());
        let named = names.find_map(|name| self.sole_worker(name));
        named.or_else(|| self.users.get(&candidate.name)?.values().next().copied())
    }

    /// The names of the candidates that are to run on every worker. Each follows those that it uses.
    fn everywhere<'a>(&self, candidates: &'a [LoadCandidate], is_wanted: bool) -> HashSet<&'a str> {
        let mut names = HashSet::default();
        for LoadCandidate { name, manifest, .. } in candidates {
            let is_available = |used: &String| match self.plugins.get(used) {
                Some(plugin) => plugin.place == PluginPlace::Everywhere,
                None => names.contains(&**used),
            };
            if is_wanted || (!manifest.is_shared && manifest.uses.keys().all(is_available)) {
                names.insert(&**name);
            }
        }
        names
    }

    /// Reserves a place for each candidate: every worker if that is wanted or it is not shared, the
    /// same for each group, and else the worker with the fewest plugins.
    pub(super) fn assign(
        &mut self,
        candidates: &[LoadCandidate],
        is_on_all_workers: bool,
    ) -> Vec<Result<PluginPlace, Error>> {
        let everywhere = self.everywhere(candidates, is_on_all_workers);
        let groups = groups(candidates, &everywhere);
        let mut chosen = vec![None; candidates.len()];
        for (candidate, &group) in candidates.iter().zip(&groups) {
            chosen[group] = chosen[group].or_else(|| self.related_worker(candidate));
        }
        let place = |(LoadCandidate { name, manifest, .. }, group): (&LoadCandidate, usize)| {
            let lightest = || {
                (0..self.loads.len())
                    .min_by_key(|&it| self.loads[it])
                    .unwrap_or(0)
            };
            let place = match self.plugins.get(name) {
                Some(known) => known.place,
                None if everywhere.contains(&**name) => PluginPlace::Everywhere,
                None => PluginPlace::Worker(*chosen[group].get_or_insert_with(lightest)),
            };
            self.check_libraries(manifest, place)?;
            if manifest.problems.is_empty() && !self.contains(name) {
                self.insert(name, manifest, place, is_on_all_workers);
            }
            Ok(place)
        };
        candidates.iter().zip(groups).map(place).collect()
    }

    /// Fails if a plugin in this place could not reach one that it uses.
    fn check_libraries(&self, manifest: &Manifest, place: PluginPlace) -> Result<()> {
        let is_apart = |name: &String| {
            let worker = self.sole_worker(name);
            worker.is_some_and(|worker| PluginPlace::Worker(worker) != place)
        };
        let Some((name, (position, _))) = manifest.uses.iter().find(|(it, _)| is_apart(it)) else {
            return Ok(());
        };
        let fault = match place {
            PluginPlace::Worker(_) => "is on another worker; load them together with load_all",
            PluginPlace::Everywhere => "is on only one worker; load it on all workers too",
        };
        let message = format!("\"{}\" uses \"{name}\", which {fault}", manifest.name);
        Err(manifest.problem(*position, message).unmet("WORKER", name))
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
fn groups(candidates: &[LoadCandidate], everywhere: &HashSet<&str>) -> Vec<usize> {
    fn root(leaders: &mut [usize], mut at: usize) -> usize {
        while leaders[at] != at {
            leaders[at] = leaders[leaders[at]];
            at = leaders[at];
        }
        at
    }
    let by_name: HashMap<&String, usize> = candidates.iter().map(|it| &it.label).zip(0..).collect();
    let mut leaders: Vec<usize> = (0..candidates.len()).collect();
    for (at, candidate) in candidates.iter().enumerate() {
        for &other in candidate
            .manifest
            .uses
            .keys()
            .filter(|name| !everywhere.contains(name.as_str()))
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
