//! Timers and the event loop.

use crate::builtin::Group;

pub(super) const GROUPS: &[Group] = &[];
