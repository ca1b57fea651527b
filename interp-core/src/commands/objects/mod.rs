//! TclOO.

use crate::builtin::Group;

pub(super) const GROUPS: &[Group] = &[];
