//! The meter's operations, with their failures converted to exceptions.

use std::time::Duration;

use super::exception::{ErrorKind, Exception, Result};
use crate::meter::{self, Cause, Charge, Halt, MAX_VALUE_BYTES};

impl From<Halt> for Exception {
    #[cold]
    fn from(halt: Halt) -> Self {
        match *halt.0 {
            Cause::Limit(limit) => Self::limit(limit),
            Cause::TooLarge => {
                let message =
                    format!("max size for a Tcl value ({MAX_VALUE_BYTES} bytes) exceeded");
                Self::error(message).with_code(["TCL", "MEMORY"])
            }
            Cause::Cancelled { message, unwinds } => {
                let (default, code) = if unwinds {
                    ("eval unwound", "IUNWIND")
                } else {
                    ("eval canceled", "ICANCEL")
                };
                let message = message.as_deref().unwrap_or(default);
                Self::error(message)
                    .with_code(["TCL", "CANCEL", code, message])
                    .with_kind(ErrorKind::Cancelled)
            }
        }
    }
}

/// Fails if the running interpreter has passed a limit or has been cancelled.
///
/// A command whose work grows with its input calls this as it goes.
#[inline(always)]
pub fn check() -> Result<()> {
    if meter::is_due() {
        check_slowly()
    } else {
        Ok(())
    }
}

#[cold]
fn check_slowly() -> Result<()> {
    Ok(meter::poll()?)
}

/// Asks whether there is time for work of about this length that cannot call [`check`], such as a
/// library call.
///
/// Fails as a time limit does if the work would end well after the deadline.
pub fn admit(work: Duration) -> Result<()> {
    Ok(meter::review(work)?)
}

/// Runs the application's code with at least 512 KiB of stack.
#[doc(hidden)]
#[inline(always)]
pub fn with_callback_stack<T>(callback: impl FnOnce() -> Result<T>) -> Result<T> {
    meter::stack::with_callback_stack(callback)
}

impl Charge {
    /// Charges for memory that is about to be allocated, or fails if that would pass a limit.
    #[inline]
    pub fn take(bytes: usize) -> Result<Self> {
        let charge = Self::default();
        charge.grow(bytes)?;
        Ok(charge)
    }

    /// Adds to the charge as [`Charge::take`] does.
    #[inline]
    pub fn grow(&self, bytes: usize) -> Result<()> {
        Ok(self.try_grow(bytes)?)
    }
}
