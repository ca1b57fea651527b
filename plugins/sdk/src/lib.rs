//! Native plugins for Tclave, in safe Rust. Build the crate as a `cdylib`.
//!
//! ```
//! use std::cell::Cell;
//! use tclave_plugin::{Call, Plugin, Result, Setup, Value};
//!
//! struct Tally(Cell<i64>);
//!
//! impl Tally {
//!     fn add<'a>(&self, call: &'a Call) -> Result<Value<'a>> {
//!         let [amount] = call.arguments("amount")?;
//!         self.0.set(self.0.get() + amount.as_int()?);
//!         Ok(call.int(self.0.get()))
//!     }
//! }
//!
//! impl Plugin for Tally {
//!     const NAME: &std::ffi::CStr = c"tally";
//!
//!     fn new(setup: &Setup<'_, Self>) -> Result<Self> {
//!         setup.command("tally", Self::add)?;
//!         Ok(Self(Cell::new(0)))
//!     }
//! }
//!
//! tclave_plugin::export!(Tally);
//! ```
//!
//! A plugin in C includes this crate's `include/tclave.h` instead.

pub mod abi;
mod call;
mod entry;

pub use call::{Call, Error, Result, Value};
pub use entry::{Command, Plugin, Setup, descriptor};
