//! Compiled patterns are kept on their values and, for patterns that are short or rebuilt, by text.

use std::cell::Cell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::{Regex, RegexOptions};
use crate::{Key, Result, Table, Value};

/// How many patterns are used before the ones that were not among them are dropped.
const GENERATION: usize = 32;

/// Patterns with a larger graph are kept only for as long as their values.
const MOST_STATES: usize = 4096;

/// Each text's compiled forms, one for each set of options that it has been used with.
type Generation = Table<SmallVec<[Rc<Regex>; 1]>>;

/// The current generation and the one before. They are taken out while in use, because compiling
/// can run a limit's callback, which can come back here.
#[derive(Default)]
pub(crate) struct RegexCache(Cell<Option<Box<[Generation; 2]>>>);

/// Compiles a pattern, or finds that it has been compiled already. `cache` is only asked if need
/// be.
#[inline]
pub(crate) fn compile(
    pattern: &Value,
    options: RegexOptions,
    cache: impl FnOnce() -> Rc<RegexCache>,
) -> Result<Rc<Regex>> {
    let attached = pattern.attachment::<Rc<Regex>>();
    if let Some(regex) = attached.filter(|regex| regex.requested == options) {
        return Ok(regex.clone());
    }
    let cache = cache();
    let mut generations = cache.0.take().unwrap_or_default();
    let found = find_or_compile(&mut generations, pattern, options);
    cache.0.set(Some(generations));
    if let (Ok(regex), None) = (&found, attached) {
        pattern.attach(regex.clone());
    }
    found
}

fn find_or_compile(
    [young, old]: &mut [Generation; 2],
    pattern: &Value,
    options: RegexOptions,
) -> Result<Rc<Regex>> {
    let key = Key::new(pattern)?;
    let find = |generation: &Generation| {
        generation
            .get(&key)?
            .iter()
            .find(|regex| regex.requested == options)
            .cloned()
    };
    if let Some(regex) = find(young) {
        return Ok(regex);
    }
    let text = pattern.text()?;
    let regex = find(old).map_or_else(|| Regex::new(&text, options).map(Rc::new), Ok)?;
    if text.len().max(regex.nfa.state_count()) <= MOST_STATES {
        if young.len() >= GENERATION {
            *old = std::mem::take(young);
        }
        young
            .get_or_insert_with(&key, SmallVec::new)?
            .push(regex.clone());
    }
    Ok(regex)
}
