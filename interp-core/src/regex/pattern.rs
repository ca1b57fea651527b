//! Regular expressions for applications.

use std::ops::Range;

use super::{Groups, Regex, RegexOptions, Subject};
use crate::Result;

/// A compiled regular expression in Tcl's dialect. Embedded options such as `(?i)` choose its flags.
pub struct Pattern(Regex);

impl std::fmt::Debug for Pattern {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Pattern").finish_non_exhaustive()
    }
}

impl Pattern {
    /// Compiles a pattern as `regexp` does with these switches: `i` for `-nocase`, `x` for
    /// `-expanded`, `p` for `-linestop` and `w` for `-lineanchor`.
    pub fn new(pattern: &str, switches: &str) -> Result<Self> {
        let options = RegexOptions {
            nocase: switches.contains('i'),
            expanded: switches.contains('x'),
            line_stop: switches.contains('p'),
            line_anchor: switches.contains('w'),
        };
        Regex::new(pattern, options).map(Self)
    }

    /// The number of capturing groups.
    pub fn group_count(&self) -> usize {
        self.0.group_count()
    }

    /// The byte ranges of the first match and of each group, or nothing if there is no match.
    pub fn find(&self, text: &str, begins_a_line: bool) -> Result<Vec<Option<Range<usize>>>> {
        let mut groups = Groups::new();
        let subject = Subject {
            text,
            begins_a_line,
        };
        let found = self.0.find(subject, true, &mut groups)?;
        Ok(found.map(|_| groups.into_vec()).unwrap_or_default())
    }
}
