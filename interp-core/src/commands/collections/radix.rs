//! A stable sort of entries by their ranks.

use crate::value::Buffer;
use crate::{Result, meter};

/// The rank of a group's key, and the group's number.
pub(super) type Ranked = (i64, usize);

/// Up to this many entries are sorted by comparison, which has no counters to set up.
const FEW_ENTRIES: usize = 1024;

/// How many entries are handled between checks of the meter.
const BLOCK: usize = 1 << 14;

/// Sorts by rank, least first.
pub(super) fn sort(entries: &mut [Ranked]) -> Result<()> {
    if entries.len() <= FEW_ENTRIES {
        let _scratch = meter::Charge::take(size_of_val(entries))?;
        entries.sort_by_key(|entry| entry.0);
        return Ok(());
    }
    if entries.is_sorted_by_key(|entry| entry.0) {
        return Ok(());
    }
    let first = entries[0].0;
    let varying = entries
        .iter()
        .fold(0, |bits, entry| bits | (entry.0 ^ first));
    let mut scratch = Buffer::new();
    scratch.resize(entries.len(), (0, 0))?;
    let mut from = entries;
    let mut to = &mut *scratch;
    let mut is_in_scratch = false;
    for shift in (0..64)
        .step_by(8)
        .filter(|shift| (varying >> shift) as u8 != 0)
    {
        distribute(from, to, shift)?;
        std::mem::swap(&mut from, &mut to);
        is_in_scratch = !is_in_scratch;
    }
    if is_in_scratch {
        to.copy_from_slice(from);
    }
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
