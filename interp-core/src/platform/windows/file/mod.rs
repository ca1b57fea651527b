//! Files.

mod attributes;
pub(in crate::platform) mod change;
pub(in crate::platform) mod confined;
mod escape;
pub(in crate::platform) mod name;
pub(in crate::platform) mod open;
pub(in crate::platform) mod status;
