//! The built-in commands, by family. Everything that touches the operating system is under `os`.

mod channels;
mod clock;
mod collections;
mod compression;
mod encoding;
mod events;
mod json;
mod language;
mod math;
mod objects;
pub(crate) mod os;
pub(crate) mod packages;
mod text;

use std::rc::Rc;
use std::sync::LazyLock;

pub(crate) use language::presets;

use crate::channel;
use crate::runtime::names::{BuiltinTable, Group, Library};

/// A static, since a row's address is its identity.
static FAMILIES: &[&[Group]] = &[
    language::GROUPS,
    collections::GROUPS,
    text::GROUPS,
    math::GROUPS,
    objects::GROUPS,
    events::GROUPS,
    packages::GROUPS,
    clock::GROUPS,
    channels::GROUPS,
    compression::GROUPS,
    encoding::GROUPS,
    json::GROUPS,
    os::GROUPS,
];

/// The one table of built-ins, which every interpreter borrows.
pub(crate) static TABLE: LazyLock<BuiltinTable> = LazyLock::new(|| {
    BuiltinTable::new(Library {
        families: FAMILIES,
        setups: &[("::oo", objects::set_up)],
        presets: &presets::ALL,
        child_command: |child| Rc::new(language::ChildCommand(child)),
        report: channel::write_to_stderr,
    })
});
