//! `package require` in a plugin: its own packages first, and then the host's.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use cap_std::fs::Dir;

use super::Sandbox;
use super::index::{INDEX_FILE, Index, Mounts, READ_INDEX, SearchPath};
use crate::{Exception, Interp, Mode, Outcome, Result, Value, manifest, meter};

/// What a host knows of installed packages.
#[derive(Default)]
pub(crate) struct Packages {
    mounts: Rc<Mounts>,
    index: RefCell<Rc<Index>>,
    /// Stands in for the host interpreter's own search path.
    chosen_path: RefCell<Option<Vec<PathBuf>>>,
}

fn folders(list: &Value) -> Result<Vec<PathBuf>> {
    Ok(list
        .as_list()?
        .iter()
        .filter_map(|folder| std::path::absolute(folder.to_string()).ok())
        .collect())
}

impl Packages {
    pub(crate) fn choose_path(&self, folders: Vec<PathBuf>) {
        self.chosen_path.replace(Some(folders));
    }

    pub(super) fn real_path(&self, path: &str) -> Option<(usize, PathBuf)> {
        self.mounts.resolve(path)
    }

    fn search_path(&self, host: &Interp) -> Result<SearchPath> {
        if let Some(chosen) = &*self.chosen_path.borrow() {
            return Ok(SearchPath {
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
        Ok(SearchPath {
            packages: folders(&packages)?,
            modules: folders(&modules)?,
        })
    }

    /// An index that is up to date as far as this package goes.
    fn index_for(&self, sandbox: &Sandbox, host: &Interp, name: &str) -> Result<Rc<Index>> {
        let path = self.search_path(host)?;
        let index = self.index.borrow().clone();
        if index.path == path
            && (index.offers.contains_key(name) || !index.stamps.have_changed(Duration::ZERO))
        {
            return Ok(index);
        }
        let index =
            Rc::new(sandbox.off_the_clock(|| host.enter(|| Index::build(path, &self.mounts)))?);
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
        let Some(host) = self.host.upgrade() else {
            return Ok(Value::EMPTY);
        };
        let index = host
            .packages
            .index_for(self, &host.interp, &name.text()?)
            .map_err(|error| {
                if error.is_interruption() {
                    error.concealed()
                } else {
                    Exception::error("the host's package path is faulty")
                }
            })?;
        for offer in index.offers.get(&*name.text()?).into_iter().flatten() {
            let new: Vec<usize> = offer
                .mounts()
                .filter(|number| !self.mounts.borrow().contains(number))
                .collect();
            self.mounts.borrow_mut().extend(new);
            let words = [
                "::package",
                "ifneeded",
                &name.text()?,
                &offer.version,
                &offer.script,
            ]
            .map(Value::from);
            self.interp.invoke(&words, Mode::Global)?;
        }
        self.read_own_indexes().map(Value::from)
    }

    /// Reads the indexes in and just below each of the plugin's folders that is on its `auto_path`.
    fn read_own_indexes(&self) -> Result<()> {
        let path = self
            .interp
            .try_get_var(&"::auto_path".into())?
            .unwrap_or_default();
        for entry in path.as_list()?.iter().rev() {
            meter::check()?;
            let Some(inner) = self.own_part(&entry.text()?) else {
                continue;
            };
            let home = Dir::open_ambient_dir(&self.manifest.folder, cap_std::ambient_authority());
            let Ok(folder) = home.and_then(|home| home.open_dir(inner)) else {
                continue;
            };
            let below = folder.entries().into_iter().flatten().flatten();
            let mut names: Vec<String> = below
                .filter_map(|entry| entry.file_name().into_string().ok())
                .collect();
            names.sort();
            for name in names.iter().map(String::as_str).chain(["."]) {
                if folder.is_file(format!("{name}/{INDEX_FILE}")) {
                    let dir = self.normalize(&[format!("{entry}/{name}").into()])?;
                    self.interp
                        .invoke(&["::apply".into(), READ_INDEX.into(), dir], Mode::Global)?;
                }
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
