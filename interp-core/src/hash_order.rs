//! The order in which tclsh lists the entries of a table.
//!
//! Tcl specifies no order, but programs print arrays unsorted all the same, and their output should
//! not change.

use crate::value::Buffer;
use crate::{Key, Result, meter};

/// tclsh's tables start with this many buckets, and grow by this factor.
const BUCKETS: usize = 4;

/// They grow when they have this many entries for each bucket.
const LOAD: usize = 3;

/// Up to this many keys are sorted by comparison, which takes no pass over the buckets.
const FEW_KEYS: usize = 20;

pub(crate) fn hash(key: &Key) -> u32 {
    key.as_text().bytes().fold(0u32, |hash, byte| {
        hash.wrapping_mul(9).wrapping_add(byte.into())
    })
}

/// How many buckets a table has that once held `peak` entries.
pub(crate) fn bucket_count(peak: usize) -> usize {
    std::iter::successors(Some(BUCKETS), |count| Some(count * BUCKETS))
        .find(|count| peak < count * LOAD)
        .unwrap_or(BUCKETS)
}

/// Takes a table's keys, oldest first, and puts those that are wanted in tclsh's order.
///
/// That order is by bucket. Within one the newest entry leads, and each growth reverses what is
/// there.
pub(crate) struct Ranking<'a> {
    buckets: usize,
    seen: usize,
    /// How many buckets the table had when it got the next key, and whether such keys end up oldest
    /// first.
    stage: (usize, bool),
    /// The keys that end up newest first, with their buckets. They lead the others.
    reversed: Buffer<(u32, &'a Key)>,
    in_order: Buffer<(u32, &'a Key)>,
}

impl<'a> Ranking<'a> {
    pub(crate) fn new(peak: usize) -> Self {
        let buckets = bucket_count(peak);
        Self {
            buckets,
            seen: 0,
            stage: (BUCKETS, buckets.ilog(BUCKETS).is_multiple_of(2)),
            reversed: Buffer::new(),
            in_order: Buffer::new(),
        }
    }

    /// Takes the next key, or notes that there was one.
    #[inline]
    pub(crate) fn add(&mut self, key: Option<&'a Key>) -> Result<()> {
        meter::check()?;
        if self.seen == self.stage.0 * LOAD && self.stage.0 < self.buckets {
            self.stage = (self.stage.0 * BUCKETS, !self.stage.1);
        }
        self.seen += 1;
        let Some(key) = key else { return Ok(()) };
        let bucket = hash(key) & (self.buckets as u32 - 1);
        if self.stage.1 {
            self.in_order.push((bucket, key))
        } else {
            self.reversed.push((bucket, key))
        }
    }

    /// The keys, by a counting sort on their buckets.
    pub(crate) fn finish(self) -> Result<Buffer<Key>> {
        let mut entries = self.reversed;
        entries.reverse();
        entries.extend_from_slice(&self.in_order)?;
        drop(self.in_order);
        if entries.len() <= FEW_KEYS {
            entries.sort_by_key(|(bucket, _)| *bucket);
            return Buffer::collect(entries.iter().map(|&(_, key)| key.clone()));
        }
        let mut places = Buffer::new();
        places.resize(self.buckets, 0u32)?;
        for &(bucket, _) in entries.iter() {
            meter::check()?;
            places[bucket as usize] += 1;
        }
        let mut start = 0;
        for place in places.iter_mut() {
            start += std::mem::replace(place, start);
        }
        let mut keys = Buffer::new();
        keys.resize(entries.len(), Key::default())?;
        for &(bucket, key) in entries.iter() {
            meter::check()?;
            let place = &mut places[bucket as usize];
            keys[*place as usize] = key.clone();
            *place += 1;
        }
        Ok(keys)
    }
}

/// The names that match a pattern, in tclsh's order.
pub(crate) fn matching(names: &[Key], pattern: Option<&str>) -> Result<Buffer<Key>> {
    let mut ranking = Ranking::new(names.len());
    for name in names {
        ranking.add(
            pattern
                .map_or(Ok(true), |pattern| {
                    crate::glob::matches(pattern, &name.as_text())
                })?
                .then_some(name),
        )?;
    }
    ranking.finish()
}

/// As [`matching`], for all of some names, as a list.
pub(crate) fn list(names: impl IntoIterator<Item = crate::Value>) -> crate::Outcome {
    let names = names
        .into_iter()
        .map(|name| Key::new(&name))
        .collect::<Result<Vec<_>>>()?;
    Ok(Buffer::collect(matching(&names, None)?.iter().map(crate::Value::from))?.into())
}
