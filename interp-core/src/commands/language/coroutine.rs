//! Coroutines.

use crate::builtin::Builtin;

pub(super) const ROWS: &[Builtin] = &[];
pub(super) const INFO_ROWS: &[Builtin] = &[];
pub(super) const UNSUPPORTED_ROWS: &[Builtin] = &[];
