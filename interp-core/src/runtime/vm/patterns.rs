//! Each interpreter's cache of compiled regular expressions.

use std::rc::Rc;

use crate::regex::{self, Regex, RegexOptions};
use crate::{Extension, Interp, Result, Value};

impl Extension for regex::RegexCache {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

impl Interp {
    /// The compiled form of a regular expression.
    #[inline]
    pub(crate) fn regex(&self, pattern: &Value, options: RegexOptions) -> Result<Rc<Regex>> {
        regex::compile(pattern, options, || self.extension())
    }
}
