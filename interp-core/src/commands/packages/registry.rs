//! What an interpreter knows about packages.

use std::cell::{Cell, RefCell};

use super::version::{self, Requirements};
use crate::platform::environment;
use crate::value::Buffer;
use crate::{Exception, Extension, Interp, Key, Outcome, Result, Table, Value};

/// The packages that every interpreter has from the start.
const BUILT_IN: [(&str, &str); 3] = [("Tcl", "8.6.13"), ("TclOO", "1.1.0"), ("zlib", "2.0.1")];

/// Looks for modules, and then for `pkgIndex.tcl` files.
pub(super) const STANDARD_SEARCH: &str = "::tcl::tm::UnknownHandler ::tclPkgUnknown";

#[derive(Default)]
struct PackageRecord {
    provided: Option<Value>,
    /// The version whose script is running.
    loading: Option<Value>,
    candidates: Buffer<Candidate>,
}

/// A version that can be loaded, and the script that loads it.
#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) version: Value,
    pub(super) script: Value,
}

pub(super) struct PackageRegistry {
    /// A built-in package has no entry until a script changes something about it.
    packages: RefCell<Table<PackageRecord>>,
    /// The command prefix of `package unknown`.
    pub(super) search: RefCell<Value>,
    pub(super) prefers_latest: Cell<bool>,
}

impl Extension for PackageRegistry {
    fn new(interp: &Interp) -> Self {
        Self {
            packages: RefCell::default(),
            search: RefCell::new(if interp.is_safe() {
                interp
                    .provider()
                    .map_or(Value::EMPTY, |it| it.package_search().into())
            } else {
                STANDARD_SEARCH.into()
            }),
            prefers_latest: Cell::new(environment::get("TCL_PKG_PREFER_LATEST").is_some()),
        }
    }
}

impl PackageRecord {
    fn initial(name: &Key) -> Self {
        let provided = BUILT_IN
            .iter()
            .find(|(known, _)| name.is(known))
            .map(|&(_, version)| version.into());
        Self {
            provided,
            ..Self::default()
        }
    }

    fn is_known(&self) -> bool {
        self.provided.is_some() || !self.candidates.is_empty()
    }

    fn place_of(&self, wanted: &Value) -> Result<Option<usize>> {
        for (at, candidate) in self.candidates.iter().enumerate() {
            if version::compare(&candidate.version, wanted)?.is_eq() {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }
}

impl PackageRegistry {
    /// Runs `work` on a package without keeping the table borrowed, since a limit's callback may
    /// run meanwhile.
    fn with<T>(&self, name: &Key, work: impl FnOnce(&mut PackageRecord) -> Result<T>) -> Result<T> {
        let mut packages = self.packages.take();
        let result = packages
            .get_or_insert_with(name, || PackageRecord::initial(name))
            .and_then(work);
        if packages
            .get(name)
            .is_some_and(|package| !package.is_known() && package.loading.is_none())
            && !PackageRecord::initial(name).is_known()
        {
            packages.remove(name);
        }
        self.packages.replace(packages);
        result
    }

    pub(super) fn provided(&self, name: &Key) -> Option<Value> {
        self.packages.borrow().get(name).map_or_else(
            || PackageRecord::initial(name).provided,
            |known| known.provided.clone(),
        )
    }

    pub(super) fn provide(&self, name: &Key, version: &Value) -> Result<()> {
        version::check(&version.text()?)?;
        let held = self.with(name, |package| {
            Ok(package
                .provided
                .get_or_insert_with(|| version.clone())
                .clone())
        })?;
        if version::compare(&held, version)?.is_eq() {
            return Ok(());
        }
        let message =
            format!("conflicting versions provided for package \"{name}\": {held}, then {version}");
        Err(Exception::error(message).with_code(["TCL", "PACKAGE", "VERSIONCONFLICT"]))
    }

    /// Undoes the `package provide` of a script that then failed.
    pub(super) fn withdraw(&self, name: &Key) {
        if let Some(package) = self.packages.borrow_mut().get_mut(name) {
            package.provided = None;
        }
    }

    pub(super) fn forget(&self, name: &Key) -> Result<()> {
        self.with(name, |package| {
            *package = PackageRecord::default();
            Ok(())
        })
    }

    pub(super) fn names(&self) -> Outcome {
        let packages = self.packages.take();
        let untouched = BUILT_IN
            .iter()
            .map(|&(name, _)| Key::from(name))
            .filter(|name| !packages.contains(name));
        let known = packages
            .iter()
            .filter(|(_, package)| package.is_known())
            .map(|(name, _)| name.clone());
        let names = Buffer::collect(untouched.chain(known).map(Value::from));
        self.packages.replace(packages);
        Ok(names?.into())
    }

    pub(super) fn versions(&self, name: &Key) -> Outcome {
        self.with(name, |package| {
            Ok(Buffer::collect(
                package
                    .candidates
                    .iter()
                    .map(|candidate| candidate.version.clone()),
            )?
            .into())
        })
    }

    pub(super) fn script(&self, name: &Key, version: &Value) -> Outcome {
        self.with(name, |package| {
            Ok(package
                .place_of(version)?
                .map(|at| package.candidates[at].script.clone())
                .unwrap_or_default())
        })
    }

    pub(super) fn add_candidate(&self, name: &Key, candidate: Candidate) -> Result<()> {
        self.with(name, |package| {
            let Some(at) = package.place_of(&candidate.version)? else {
                return package.candidates.push(candidate);
            };
            package.candidates[at].script = candidate.script;
            Ok(())
        })
    }

    /// The latest candidate that meets the requirements, a stable one first unless told otherwise.
    pub(super) fn best_candidate(
        &self,
        name: &Key,
        requirements: Requirements<'_>,
    ) -> Result<Option<Candidate>> {
        self.with(name, |package| {
            let mut best: Option<(bool, &Candidate)> = None;
            for candidate in package.candidates.iter() {
                let is_preferred =
                    self.prefers_latest.get() || version::is_stable(&candidate.version)?;
                let is_better = match best {
                    Some((was_preferred, best)) => is_preferred
                        .cmp(&was_preferred)
                        .then(version::compare(&candidate.version, &best.version)?)
                        .is_gt(),
                    None => true,
                };
                if is_better && requirements.admit(&candidate.version)? {
                    best = Some((is_preferred, candidate));
                }
            }
            Ok(best.map(|(_, candidate)| candidate.clone()))
        })
    }

    pub(super) fn loading(&self, name: &Key) -> Option<Value> {
        self.packages.borrow().get(name)?.loading.clone()
    }

    pub(super) fn set_loading(&self, name: &Key, version: Option<Value>) {
        if let Some(package) = self.packages.borrow_mut().get_mut(name) {
            package.loading = version;
        }
    }
}
