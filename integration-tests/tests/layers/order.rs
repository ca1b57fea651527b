//! Comparing a crate's references with a stated order of its modules.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::source::{self, ItemPath, Reference};

/// The references in a crate, with re-exports in `lib.rs` and `Interp`'s methods traced to the
/// modules that they come from.
pub struct CrateSource {
    modules: Vec<ItemPath>,
    references: Vec<(PathBuf, Reference)>,
}

impl CrateSource {
    pub fn read(folder: &Path) -> Self {
        Self::of(
            source::modules(folder, &[])
                .into_iter()
                .map(|(file, module)| {
                    let text = std::fs::read_to_string(&file).unwrap();
                    (file, module, text)
                }),
        )
    }

    fn of(files: impl Iterator<Item = (PathBuf, ItemPath, String)>) -> Self {
        let mut modules = Vec::new();
        let mut references = Vec::new();
        let mut exports = Vec::new();
        let mut methods = BTreeMap::new();
        let mut calls = Vec::new();
        for (file, module, text) in files {
            let found = source::scan(module.clone(), &text);
            methods.extend(found.methods.into_iter().map(|name| (name, module.clone())));
            calls.extend(found.method_calls.into_iter().map(|it| (file.clone(), it)));
            if module.is_empty() {
                exports = found.references;
            } else {
                modules.push(module);
                references.extend(found.references.into_iter().map(|it| (file.clone(), it)));
            }
        }
        for (_, reference) in &mut references {
            if let Some(origin) = exports
                .iter()
                .find_map(|it| origin(it, &reference.to, &modules))
            {
                reference.to = origin;
            }
        }
        for (file, mut call) in calls {
            if let Some(module) = methods.get(&call.to[0]) {
                call.to = [&module[..], &call.to].concat();
                references.push((file, call));
            }
        }
        Self {
            modules,
            references,
        }
    }
}

/// What `path` stands for, if it goes through this `use` declaration in `lib.rs`.
fn origin(export: &Reference, path: &[String], modules: &[ItemPath]) -> Option<ItemPath> {
    let (name, rest) = path.strip_prefix(&export.from[..])?.split_first()?;
    let target = match export.imported_as.as_deref()? {
        // A glob could supply any name, but it does not shadow a module.
        "*" if !modules
            .iter()
            .any(|it| it.starts_with(&path[..=export.from.len()])) =>
        {
            [
                &export.to[..export.to.len() - 1],
                std::slice::from_ref(name),
            ]
            .concat()
        }
        imported if imported == name => export.to.clone(),
        _ => return None,
    };
    Some([&target, rest].concat())
}

/// Items that the first layer may name in the second, although that comes later.
pub type Allowance = (&'static str, &'static str, &'static [&'static str]);

/// The order of the modules directly inside one module.
pub struct Layers {
    /// The enclosing module, which is empty for the crate's root.
    pub within: &'static [&'static str],
    /// Lowest first. Each may use only those before it.
    pub order: &'static [&'static str],
    /// Modules that are part of the enclosing one, and so have no place in the order.
    pub unordered: &'static [&'static str],
    pub allowed: &'static [Allowance],
}

impl Layers {
    /// The part of a path after the enclosing module: the layer, and then the rest.
    fn split<'a>(&self, path: &'a [String]) -> Option<(&'a str, &'a [String])> {
        let (outer, inner) = path.split_at_checked(self.within.len())?;
        let (layer, rest) = inner.split_first().filter(|_| outer == self.within)?;
        Some((layer, rest))
    }

    fn rank(&self, layer: &str) -> Option<usize> {
        self.order.iter().position(|it| *it == layer)
    }

    /// Each use of a later layer, as its two layers and the item, with the first place where it is.
    fn upward_uses<'a>(&self, source: &'a CrateSource) -> BTreeMap<[&'a str; 3], String> {
        let mut uses = BTreeMap::new();
        for (file, reference) in &source.references {
            if let Some((from, _)) = self.split(&reference.from)
                && let Some((to, rest)) = self.split(&reference.to)
                && self
                    .rank(from)
                    .zip(self.rank(to))
                    .is_some_and(|(from, to)| from < to)
            {
                // A type stands for its functions and variants. Its module's name does not matter.
                let type_name = rest.iter().find(|it| it.starts_with(char::is_uppercase));
                let item = type_name.or(rest.last()).map_or("self", String::as_str);
                uses.entry([from, to, item])
                    .or_insert_with(|| format!("{}:{}", file.display(), reference.line));
            }
        }
        uses
    }

    /// One line for each way in which the source and this statement of it differ.
    pub fn problems(&self, source: &CrateSource) -> Vec<String> {
        let present: BTreeSet<&str> = source
            .modules
            .iter()
            .filter_map(|it| Some(self.split(it)?.0))
            .collect();
        let mut problems: Vec<String> = present
            .into_iter()
            .filter(|it| !self.order.contains(it) && !self.unordered.contains(it))
            .map(|it| format!("`{it}` has no place in the order"))
            .collect();
        let mut uses = self.upward_uses(source);
        for &(from, to, items) in self.allowed {
            for item in items {
                if uses.remove(&[from, to, item]).is_none() {
                    problems.push(format!(
                        "`{from}` no longer uses `{item}` of `{to}`: remove it from `allowed`"
                    ));
                }
            }
        }
        problems.extend(uses.into_iter().map(|([from, to, item], place)| {
            format!("{place}: `{from}` uses `{item}` of `{to}`, which is a later layer")
        }));
        problems
    }
}

#[test]
fn upward_uses_unplaced_modules_and_unused_allowances_are_reported() {
    let files = [
        (
            "lib",
            "pub use high::Exported; pub mod facade { pub use crate::high::*; }",
        ),
        (
            "low",
            "use crate::{Exported, high::Known};\nfn f() { crate::facade::run() }",
        ),
        (
            "low",
            "impl Interp { fn a(&self) { self.b() } } fn f() { interp.c(); other.d() }",
        ),
        (
            "high",
            "use crate::low::Any; impl Interp { fn b() {} fn c() {} fn d() {} }",
        ),
        ("stray", ""),
    ];
    let source = CrateSource::of(files.into_iter().map(|(name, text)| {
        let module = Vec::from_iter((name != "lib").then(|| name.into()));
        (name.into(), module, text.into())
    }));
    let layers = Layers {
        within: &[],
        order: &["low", "high"],
        unordered: &[],
        allowed: &[("low", "high", &["Known", "Gone"])],
    };
    assert_eq!(
        layers.problems(&source),
        [
            "`stray` has no place in the order",
            "`low` no longer uses `Gone` of `high`: remove it from `allowed`",
            "low:1: `low` uses `Exported` of `high`, which is a later layer",
            "low:1: `low` uses `b()` of `high`, which is a later layer",
            "low:1: `low` uses `c()` of `high`, which is a later layer",
            "low:2: `low` uses `run` of `high`, which is a later layer",
        ]
    );
}
