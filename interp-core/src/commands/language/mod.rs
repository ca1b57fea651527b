//! Control flow, variables, procedures, namespaces and interpreters.

use crate::builtin::Group;

pub(super) const GROUPS: &[Group] = &[];
