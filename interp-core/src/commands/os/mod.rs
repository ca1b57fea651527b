//! Commands that reach the operating system.

use crate::builtin::Group;

pub(super) const GROUPS: &[Group] = &[];
