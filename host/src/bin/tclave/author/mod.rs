//! The tools for the author of a plugin.

pub mod call;
pub mod check;
pub mod interface;
pub mod new;
pub mod pack;
mod stand_ins;
pub mod test;
mod trial;

use tclave::{Error, ErrorKind};

/// Ends the process with a failure that has already been reported.
fn reported_failure() -> Error {
    Error::new(ErrorKind::Exit(1), "the failure has been reported")
}
