//! The subcommands of `file`.

pub(super) mod attributes;
pub(super) mod change;
pub(super) mod names;
pub(super) mod native;
pub(super) mod status;
mod syntax;
pub(super) mod temporary;
pub(super) mod transfer;
