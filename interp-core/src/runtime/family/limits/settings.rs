//! The settings of `interp limit` that are not amounts, for applications.

use crate::{Interp, Limit, Value};

impl Interp {
    /// Sets the `-granularity` of a limit, if one is given, and gives the one that held before.
    pub fn replace_granularity(&self, limit: Limit, granularity: Option<u32>) -> u32 {
        let old = self.limits.granularity(limit);
        self.limits
            .set_granularity(limit, granularity.unwrap_or(old));
        old
    }

    /// Has `owner` run a script when a limit of this interpreter is reached, as `-command` does.
    pub fn call_on_limit(&self, limit: Limit, owner: &Interp, script: Value) {
        self.set_limit_callback(limit, owner, script);
    }
}
