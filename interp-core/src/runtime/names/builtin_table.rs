//! The one immutable table of built-ins that every interpreter borrows.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::builtin::Builtin;
use super::{Group, Handler, Namespace, Var};
use crate::Result;
use crate::runtime::Interp;

/// No built-in has a longer name, so no longer one needs hashing.
const LONGEST_NAME: usize = 64;

/// The built-in contents of one namespace.
#[derive(Default)]
pub(crate) struct BuiltinNamespace {
    pub(crate) rows: Vec<&'static Builtin>,
    by_name: HashMap<&'static str, &'static Builtin>,
    pub(crate) children: Vec<(&'static str, BuiltinNamespace)>,
    /// Adds what rows cannot describe, when an interpreter first looks into the namespace.
    pub(crate) set_up: Option<NamespaceSetup>,
}

pub(crate) type NamespaceSetup = fn(&Interp, &Rc<Namespace>) -> Result<()>;

/// A global variable that an interpreter starts with. It is made when it is first looked for.
pub(crate) struct Preset {
    pub(crate) name: &'static str,
    pub(crate) is_trusted_only: bool,
    pub(crate) fill: fn(&Interp, &Rc<Var>) -> Result<()>,
}

/// Everything that the runtime needs of the built-ins, none of which it knows by name.
pub(crate) struct Library {
    pub(crate) families: &'static [&'static [Group]],
    /// The namespaces that hold more than rows, each with the function that sets it up.
    pub(crate) setups: &'static [(&'static str, NamespaceSetup)],
    /// At most sixteen.
    pub(crate) presets: &'static [Preset],
    /// Makes the command by which a parent knows its child.
    pub(crate) child_command: fn(Rc<Interp>) -> Rc<dyn Handler>,
    /// Reports an error that nothing else can.
    pub(crate) report: fn(&Interp, &str),
}

/// A library, indexed for look-up.
pub(crate) struct BuiltinTable {
    pub(crate) library: Library,
    pub(crate) global: BuiltinNamespace,
    names: HashSet<&'static str>,
    /// The groups, in the order of their rows' addresses.
    by_address: Vec<&'static Group>,
}

impl BuiltinTable {
    pub(crate) fn new(library: Library) -> Self {
        let mut global = BuiltinNamespace::default();
        let mut names = HashSet::default();
        for group in library.families.iter().copied().flatten() {
            let namespace =
                components(group.namespace).fold(&mut global, BuiltinNamespace::child_mut);
            namespace.rows.extend(group.rows);
            namespace
                .by_name
                .extend(group.rows.iter().map(|row| (row.name, row)));
            names.extend(group.rows.iter().map(|row| row.name));
        }
        for &(path, set_up) in library.setups {
            components(path)
                .fold(&mut global, BuiltinNamespace::child_mut)
                .set_up = Some(set_up);
        }
        let mut groups: Vec<_> = library.families.iter().copied().flatten().collect();
        groups.retain(|group| !group.rows.is_empty());
        groups.sort_by_key(|group| group.rows.as_ptr());
        Self {
            library,
            global,
            names,
            by_address: groups,
        }
    }

    pub(crate) fn groups(&self) -> impl Iterator<Item = &'static Group> + use<> {
        self.library.families.iter().copied().flatten()
    }

    /// The namespace that a row belongs to.
    pub(super) fn namespace_of(&self, row: &Builtin) -> &'static str {
        let is_before = |group: &&Group| group.rows.as_ptr_range().end <= std::ptr::from_ref(row);
        let index = self.by_address.partition_point(is_before);
        self.by_address
            .get(index)
            .map_or("", |group| group.namespace)
    }

    pub(crate) fn at(&self, path: &str) -> Option<&BuiltinNamespace> {
        components(path).try_fold(&self.global, BuiltinNamespace::child)
    }

    /// Whether any built-in has this name, so that compiled code may depend on what it means.
    pub(crate) fn has_name(&self, name: &str) -> bool {
        name.len() <= LONGEST_NAME && self.names.contains(name)
    }
}

impl BuiltinNamespace {
    pub(crate) fn row(&self, name: &str) -> Option<&'static Builtin> {
        (name.len() <= LONGEST_NAME).then(|| self.by_name.get(name).copied())?
    }

    pub(crate) fn child(&self, name: &str) -> Option<&BuiltinNamespace> {
        self.children
            .iter()
            .find(|(held, _)| *held == name)
            .map(|(_, child)| child)
    }

    fn child_mut(&mut self, name: &'static str) -> &mut BuiltinNamespace {
        let at = self
            .children
            .iter()
            .position(|(held, _)| *held == name)
            .unwrap_or(self.children.len());
        if at == self.children.len() {
            self.children.push((name, BuiltinNamespace::default()));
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
