//! `package require` in a plugin: its own packages first, and then the host's.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use super::Sandbox;
use super::index::{INDEX_FILE, PackageIndex, PackageMounts, PackageSearchPath, READ_INDEX};
use crate::journal::Source;
use crate::package::manifest;
use crate::{Exception, Interp, Mode, Outcome, Result, Value, meter};

/// What a host knows of installed packages.
#[derive(Default)]
pub(crate) struct InstalledPackages {
    mounts: Rc<PackageMounts>,
    index: RefCell<Rc<PackageIndex>>,
    /// If set, replaces the host interpreter's own search path.
    chosen_path: RefCell<Option<Vec<PathBuf>>>,
}

fn folders(list: &Value) -> Result<Vec<PathBuf>> {
    Ok(list
        .as_list()?
        .iter()
        .filter_map(|folder| std::path::absolute(folder.to_string()).ok())
        .collect())
}

impl InstalledPackages {
    pub(crate) fn choose_path(&self, folders: Vec<PathBuf>) {
        self.chosen_path.replace(Some(folders));
    }

    pub(super) fn real_path(&self, path: &str) -> Option<(usize, PathBuf)> {
        self.mounts.resolve(path)
    }

    fn search_path(&self, host: &Interp) -> Result<PackageSearchPath> {
        if let Some(chosen) = &*self.chosen_path.borrow() {
            return Ok(PackageSearchPath {
                packages: chosen.clone(),
                modules: chosen.clone(),
            });
        }
        let packages = host
            .enter(|| host.try_get_var(&"::auto_path".into()))?
            .unwrap_or_default();
        let modules = host
            .invoke(&["::tcl::tm::path".into(), "list".into()], Mode::Global)
            .unwrap_or_default();
        Ok(PackageSearchPath {
            packages: folders(&packages)?,
            modules: folders(&modules)?,
        })
    }

    /// The index, rebuilt if the search path has changed, or if it lacks this package and a folder
    /// has changed.
    fn index_for(&self, sandbox: &Sandbox, host: &Interp, name: &str) -> Result<Rc<PackageIndex>> {
        let path = sandbox.with_deadline_paused(|| self.search_path(host))?;
        let index = self.index.borrow().clone();
        if index.path == path
            && (index.versions.contains_key(name)
                || !index.watched_files.have_changed(Duration::ZERO))
        {
            return Ok(index);
        }
        let index = Rc::new(
            sandbox
                .with_deadline_paused(|| host.enter(|| PackageIndex::build(path, &self.mounts)))?,
        );
        self.index.replace(index.clone());
        Ok(index)
    }
}

impl Sandbox {
    /// The handler of `package unknown`. It offers the wanted package only.
    pub(super) fn find_package(&self, args: &[Value]) -> Outcome {
        let name = args
            .first()
            .ok_or_else(|| Exception::wrong_args(&[], "name ?requirement ...?"))?;
        let name = name.text()?;
        let mut interruption = None;
        let offers = self.reading(Source::Packages, &name, || {
            let keep = |error: Exception| interruption = error.is_interruption().then_some(error);
            self.offers_of(&name).map_err(keep).ok()
        })?;
        let offers = offers.ok_or_else(|| {
            let interruption = interruption.or_else(|| meter::check().err());
            interruption.map_or_else(
                || Exception::error("the host's package path is faulty"),
                Exception::concealed,
            )
        })?;
        for [version, script] in Value::copy_of(&offers)?.as_list()?.as_chunks().0 {
            let words = [
                "::package".into(),
                "ifneeded".into(),
                (&*name).into(),
                version.clone(),
                script.clone(),
            ];
            self.interp.invoke(&words, Mode::Global)?;
        }
        self.read_own_indexes().map(Value::from)
    }

    /// Lets the plugin read the installed versions of a package, and lists each with its script.
    fn offers_of(&self, name: &str) -> Result<String> {
        let Some(host) = self.host.upgrade() else {
            return Ok(String::new());
        };
        let index = host.packages.index_for(self, &host.interp, name)?;
        let mut offers = Vec::new();
        for offer in index.versions.get(name).into_iter().flatten() {
            let new: Vec<usize> = offer
                .mounts()
                .filter(|number| !self.mounts.borrow().contains(number))
                .collect();
            self.mounts.borrow_mut().extend(new);
            offers.extend([&offer.version, &offer.script].map(Value::from));
        }
        Ok(Value::list(offers).text()?.to_string())
    }

    /// Reads the indexes in and just below each of the plugin's folders that is on its `auto_path`.
    fn read_own_indexes(&self) -> Result<()> {
        let path = self
            .interp
            .try_get_var(&"::auto_path".into())?
            .unwrap_or_default();
        for entry in path.as_list()?.iter().rev() {
            meter::check()?;
            let Some(inner) = self.path_in_package(&entry.text()?) else {
                continue;
            };
            let live = || {
                self.manifest
                    .files
                    .folders_with(&inner, INDEX_FILE)
                    .join("/")
            };
            let names = self.reading(Source::Packages, &inner, live)?;
            for name in names.split_terminator('/') {
                let dir = self.normalize(&[format!("{entry}/{name}").into()])?;
                self.interp
                    .invoke(&["::apply".into(), READ_INDEX.into(), dir], Mode::Global)?;
            }
        }
        Ok(())
    }

    /// The real path of a script that belongs to a package which the plugin has been offered.
    pub(super) fn installed_file(&self, path: &str) -> Option<PathBuf> {
        let host = self.host.upgrade()?;
        let (number, real) = host
            .packages
            .real_path(path)
            .filter(|(it, _)| self.mounts.borrow().contains(it))?;
        let is_script = real.ends_with("tclIndex")
            || real
                .extension()
                .is_some_and(|extension| ["tcl", "tm", "msg"].iter().any(|it| extension == *it));
        // An application may keep its plugins below a folder that is also on its package path.
        let root = host.packages.mounts.root(number);
        let mut below = real
            .ancestors()
            .skip(1)
            .take_while(|folder| folder.starts_with(&root) && *folder != root);
        (is_script && !below.any(|folder| folder.join(manifest::FILE_NAME).exists()))
            .then_some(real)
    }
}
