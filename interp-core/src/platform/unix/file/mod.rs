//! Files.

pub(in crate::platform) mod change;
pub(in crate::platform) mod confined;
pub(in crate::platform) mod name;
pub(in crate::platform) mod open;
pub(in crate::platform) mod status;
