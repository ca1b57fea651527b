//! Lists and dictionaries.

use crate::builtin::Group;

pub(super) const GROUPS: &[Group] = &[];
