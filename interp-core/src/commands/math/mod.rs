//! Operators and mathematical functions as commands.

use crate::builtin::Group;

pub(super) const GROUPS: &[Group] = &[];
