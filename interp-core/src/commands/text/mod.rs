//! Strings, formats, byte strings and regular expressions.

use crate::builtin::Group;

pub(super) const GROUPS: &[Group] = &[];
