//! The one immutable table of built-ins that every interpreter borrows.

use std::rc::Rc;
use std::sync::LazyLock;

use foldhash::{HashMap, HashSet};

use super::{Interp, Namespace};
use crate::builtin::Builtin;
use crate::{Result, commands};

/// No built-in has a longer name, so no longer one needs hashing.
const LONGEST_NAME: usize = 64;

/// The built-in contents of one namespace.
#[derive(Default)]
pub(crate) struct Shared {
    pub(crate) rows: Vec<&'static Builtin>,
    by_name: HashMap<&'static str, &'static Builtin>,
    pub(crate) children: Vec<(&'static str, Shared)>,
    /// Adds what rows cannot describe, when an interpreter first looks into the namespace.
    pub(crate) furnish: Option<Furnish>,
}

pub(crate) type Furnish = fn(&Interp, &Rc<Namespace>) -> Result<()>;

impl Shared {
    pub(crate) fn global() -> &'static Shared {
        static GLOBAL: LazyLock<Shared> = LazyLock::new(|| {
            let mut global = Shared::default();
            for group in commands::groups() {
                let namespace = components(group.namespace).fold(&mut global, Shared::child_mut);
                namespace.rows.extend(group.rows);
                namespace
                    .by_name
                    .extend(group.rows.iter().map(|row| (row.name, row)));
            }
            for (path, furnish) in commands::FURNISHED {
                components(path)
                    .fold(&mut global, Shared::child_mut)
                    .furnish = Some(furnish);
            }
            global
        });
        &GLOBAL
    }

    pub(crate) fn at(path: &str) -> Option<&'static Shared> {
        components(path).try_fold(Self::global(), Shared::child)
    }

    /// Whether any built-in has this name, so that compiled code may depend on what it means.
    pub(crate) fn has_name(name: &str) -> bool {
        static NAMES: LazyLock<HashSet<&str>> = LazyLock::new(|| {
            commands::groups()
                .flat_map(|group| group.rows)
                .map(|row| row.name)
                .collect()
        });
        name.len() <= LONGEST_NAME && NAMES.contains(name)
    }

    pub(crate) fn row(&self, name: &str) -> Option<&'static Builtin> {
        (name.len() <= LONGEST_NAME).then(|| self.by_name.get(name).copied())?
    }

    pub(crate) fn child(&self, name: &str) -> Option<&Shared> {
        self.children
            .iter()
            .find(|(held, _)| *held == name)
            .map(|(_, child)| child)
    }

    fn child_mut(&mut self, name: &'static str) -> &mut Shared {
        let at = self
            .children
            .iter()
            .position(|(held, _)| *held == name)
            .unwrap_or(self.children.len());
        if at == self.children.len() {
            self.children.push((name, Shared::default()));
        }
        &mut self.children[at].1
    }

    /// The rows that an ensemble over the namespace offers.
    pub(crate) fn exported(&self) -> impl Iterator<Item = &'static Builtin> + Clone {
        self.rows.iter().copied().filter(|row| row.is_exported)
    }
}

/// The names in a path. Any run of two or more colons separates them.
pub(crate) fn components(path: &str) -> impl Iterator<Item = &str> {
    let mut rest = path;
    std::iter::from_fn(move || {
        if rest.starts_with("::") {
            rest = rest.trim_start_matches(':');
        }
        let (name, after) = rest.split_at(
            rest.as_bytes()
                .windows(2)
                .position(|pair| pair == b"::")
                .unwrap_or(rest.len()),
        );
        rest = after;
        (!name.is_empty()).then_some(name)
    })
}
