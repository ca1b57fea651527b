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
struct Package {
    provided: Option<Value>,
    /// The version whose script is running.
    loading: Option<Value>,
    offers: Buffer<Offer>,
}

/// A version that can be loaded, and the script that loads it.
#[derive(Clone)]
pub(super) struct Offer {
    pub(super) version: Value,
    pub(super) script: Value,
}

pub(super) struct PackageRegistry {
    /// A built-in package has no entry until a script changes something about it.
    packages: RefCell<Table<Package>>,
    /// The command prefix of `package unknown`.
    pub(super) search: RefCell<Value>,
    pub(super) prefers_latest: Cell<bool>,
}

impl Extension for PackageRegistry {
    fn new(interp: &Interp) -> Self {
        Self {
            packages: RefCell::default(),
            search: RefCell::new(if interp.is_safe() {
                Value::EMPTY
            } else {
                STANDARD_SEARCH.into()
            }),
            prefers_latest: Cell::new(environment::get("TCL_PKG_PREFER_LATEST").is_some()),
        }
    }
}

impl Package {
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
        self.provided.is_some() || !self.offers.is_empty()
    }

    fn place_of(&self, wanted: &Value) -> Result<Option<usize>> {
        for (at, offer) in self.offers.iter().enumerate() {
            if version::compare(&offer.version, wanted)?.is_eq() {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }
}

impl PackageRegistry {
    /// Lends a package to `work` with the table unborrowed, since a limit's callback may run meanwhile.
    fn with<T>(&self, name: &Key, work: impl FnOnce(&mut Package) -> Result<T>) -> Result<T> {
        let mut packages = self.packages.take();
        let result = packages
            .get_or_insert_with(name, || Package::initial(name))
            .and_then(work);
        if packages
            .get(name)
            .is_some_and(|package| !package.is_known() && package.loading.is_none())
            && !Package::initial(name).is_known()
        {
            packages.remove(name);
        }
        self.packages.replace(packages);
        result
    }

    pub(super) fn provided(&self, name: &Key) -> Option<Value> {
        self.packages.borrow().get(name).map_or_else(
            || Package::initial(name).provided,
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

    /// Takes back what a script provided before it failed.
    pub(super) fn withdraw(&self, name: &Key) {
        if let Some(package) = self.packages.borrow_mut().get_mut(name) {
            package.provided = None;
        }
    }

    pub(super) fn forget(&self, name: &Key) -> Result<()> {
        self.with(name, |package| {
            *package = Package::default();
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
            Ok(Buffer::collect(package.offers.iter().map(|offer| offer.version.clone()))?.into())
        })
    }

    pub(super) fn script(&self, name: &Key, version: &Value) -> Outcome {
        self.with(name, |package| {
            Ok(package
                .place_of(version)?
                .map(|at| package.offers[at].script.clone())
                .unwrap_or_default())
        })
    }

    pub(super) fn offer(&self, name: &Key, offer: Offer) -> Result<()> {
        self.with(name, |package| {
            let Some(at) = package.place_of(&offer.version)? else {
                return package.offers.push(offer);
            };
            package.offers[at].script = offer.script;
            Ok(())
        })
    }

    /// The latest offer that meets the requirements, a stable one first unless told otherwise.
    pub(super) fn best_offer(
        &self,
        name: &Key,
        requirements: Requirements<'_>,
    ) -> Result<Option<Offer>> {
        self.with(name, |package| {
            let mut best: Option<(bool, &Offer)> = None;
            for offer in package.offers.iter() {
                let is_preferred = self.prefers_latest.get() || version::is_stable(&offer.version)?;
                let is_better = match best {
                    Some((was_preferred, best)) => is_preferred
                        .cmp(&was_preferred)
                        .then(version::compare(&offer.version, &best.version)?)
                        .is_gt(),
                    None => true,
                };
                if is_better && requirements.admit(&offer.version)? {
                    best = Some((is_preferred, offer));
                }
            }
            Ok(best.map(|(_, offer)| offer.clone()))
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
