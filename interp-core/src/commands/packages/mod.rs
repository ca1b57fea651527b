//! Packages and the start-up library.

use crate::builtin::Group;

pub(super) const GROUPS: &[Group] = &[];
