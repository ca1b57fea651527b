//! The built-in commands, by family. Everything that touches the operating system is under `os`.

mod clock;
mod collections;
mod events;
mod language;
mod math;
mod objects;
mod os;
mod packages;
mod text;

use crate::builtin::Group;

/// Every table of built-ins.
pub(crate) fn groups() -> impl Iterator<Item = &'static Group> {
    [
        language::GROUPS,
        collections::GROUPS,
        text::GROUPS,
        math::GROUPS,
        objects::GROUPS,
        events::GROUPS,
        packages::GROUPS,
        clock::GROUPS,
        os::GROUPS,
    ]
    .into_iter()
    .flatten()
}
