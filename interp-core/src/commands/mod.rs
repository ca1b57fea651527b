//! The built-in commands, by family. Everything that touches the operating system is under `os`.

mod channels;
mod clock;
mod collections;
mod compression;
mod encoding;
mod events;
mod language;
mod math;
mod objects;
pub(crate) mod os;
mod packages;
mod text;

pub(crate) use collections::sorted_keys;
pub(crate) use language::{ChildCommand, locals, presets};
pub(crate) use objects::{class_identity, class_name};

use crate::builtin::Group;

/// Every table of built-ins.
pub(crate) fn groups() -> impl Iterator<Item = &'static Group> {
    // A static, since a row is known by its address.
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
        os::GROUPS,
    ];
    FAMILIES.iter().copied().flatten()
}

/// The namespaces that hold more than rows, and what adds that.
pub(crate) const FURNISHED: [(&str, crate::interp::Furnish); 1] = [("::oo", objects::furnish)];
