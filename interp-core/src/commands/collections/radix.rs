//! A stable sort of entries by their ranks: a radix sort, where that is quicker than comparing.

use crate::value::Buffer;
use crate::{Result, meter};

/// The rank of a group's key, and the group's number.
pub(super) type Ranked = (i64, usize);

/// Up to this many entries are sorted by comparison, which has no counters to set up.
const FEW_ENTRIES: usize = 1024;

/// The most entries to sort with the standard library, which cannot check the meter.
const LONGEST_UNMETERED_SORT: usize = 1 << 17;

/// Entries whose runs are this long on average are quicker to merge.
const LONG_RUN: usize = 64;

/// How many entries are handled between checks of the meter.
const BLOCK: usize = 1 << 14;

/// Sorts by rank, least first.
pub(super) fn sort(entries: &mut [Ranked]) -> Result<()> {
    if entries.len() <= FEW_ENTRIES {
        return sort_by_comparison(entries);
    }
    let first = entries[0].0;
    let mut varying = 0;
    let mut descents = 0;
    for [earlier, later] in entries.array_windows() {
        varying |= later.0 ^ first;
        descents += usize::from(later.0 < earlier.0);
    }
    if descents == 0 {
        return Ok(());
    }
    // A pass is made for each byte that varies, and costs about as much as two levels of merging.
    let shifts = (0..64)
        .step_by(8)
        .filter(|shift| (varying >> shift) as u8 != 0);
    let len = entries.len();
    let has_long_runs = descents.min(len - descents) < len / LONG_RUN;
    let has_many_passes = 2 * shifts.clone().count() > len.ilog2() as usize;
    if len <= LONGEST_UNMETERED_SORT && (has_long_runs || has_many_passes) {
        return sort_by_comparison(entries);
    }
    let mut scratch = Buffer::new();
    scratch.resize(entries.len(), (0, 0))?;
    let mut from = entries;
    let mut to = &mut *scratch;
    let mut is_in_scratch = false;
    for shift in shifts {
        distribute(from, to, shift)?;
        std::mem::swap(&mut from, &mut to);
        is_in_scratch = !is_in_scratch;
    }
    if is_in_scratch {
        to.copy_from_slice(from);
    }
    Ok(())
}

fn sort_by_comparison(entries: &mut [Ranked]) -> Result<()> {
    let _scratch = meter::Charge::take(size_of_val(entries))?;
    entries.sort_by_key(|entry| entry.0);
    Ok(())
}

/// Copies the entries in the order of one byte of their ranks.
fn distribute(from: &[Ranked], to: &mut [Ranked], shift: u32) -> Result<()> {
    let digit = |entry: &Ranked| usize::from(((entry.0 ^ i64::MIN) >> shift) as u8);
    let mut places = [0; 256];
    for block in from.chunks(BLOCK) {
        meter::check()?;
        block.iter().for_each(|entry| places[digit(entry)] += 1);
    }
    let mut start = 0;
    for place in &mut places {
        start += std::mem::replace(place, start);
    }
    for block in from.chunks(BLOCK) {
        meter::check()?;
        for entry in block {
            let place = &mut places[digit(entry)];
            to[*place] = *entry;
            *place += 1;
        }
    }
    Ok(())
}
