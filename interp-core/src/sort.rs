//! A stable sort whose comparison may fail, or contradict itself.
//!
//! The standard library's cannot be stopped, and may panic when the order is inconsistent.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::value::Buffer;
use crate::{Key, Result, meter};

/// The keys in the order of their texts, each once.
pub(crate) fn sorted_keys(keys: &[Key]) -> Result<Buffer<Key>> {
    let mut order = Buffer::collect(keys)?;
    let sorted = sort(&mut order, true, |left, right| {
        Ok(left.as_text().cmp(&right.as_text()))
    })?;
    Buffer::collect(sorted.iter().map(|&key| key.clone()))
}

/// Sorts `items`, and gives those that are kept. With `is_unique`, that is the last of each set of
/// equals.
///
/// Runs merge as the digits of a binary counter carry, which keeps the work in cache, and shows a
/// comparison command the same pairs in the same order as tclsh does.
pub(crate) fn sort<T: Copy>(
    items: &mut [T],
    is_unique: bool,
    mut compare: impl FnMut(&T, &T) -> Result<Ordering>,
) -> Result<&[T]> {
    let mut scratch = Buffer::with_capacity(items.len().next_power_of_two() / 2)?;
    let mut starts = SmallVec::<[usize; 32]>::new();
    let mut end = 0;
    for count in 1..=items.len() {
        items[end] = items[count - 1];
        let mut start = end;
        end += 1;
        let merges = if count == items.len() {
            starts.len()
        } else {
            count.trailing_zeros() as usize
        };
        for earlier in starts.drain(starts.len() - merges..).rev() {
            scratch.truncate(0);
            scratch.extend_from_slice(&items[earlier..start])?;
            end = earlier + merge(&scratch, &mut items[earlier..end], is_unique, &mut compare)?;
            start = earlier;
        }
        starts.push(start);
    }
    Ok(&items[..end])
}

/// Merges `left`, a copy of the start of `run`, with the rest of it. Returns the new length.
#[inline]
fn merge<T: Copy>(
    left: &[T],
    run: &mut [T],
    is_unique: bool,
    compare: &mut impl FnMut(&T, &T) -> Result<Ordering>,
) -> Result<usize> {
    let mut from_left = 0;
    let mut from_right = left.len();
    let mut filled = 0;
    while let (Some(first), Some(second)) = (left.get(from_left), run.get(from_right)) {
        meter::check()?;
        let order = compare(first, second)?;
        let is_repeat = is_unique & order.is_eq();
        let takes_right = order.is_gt() | is_repeat;
        run[filled] = *std::hint::select_unpredictable(takes_right, second, first);
        filled += 1;
        from_left += usize::from(!takes_right | is_repeat);
        from_right += usize::from(takes_right);
    }
    let rest = &left[from_left..];
    run[filled..filled + rest.len()].copy_from_slice(rest);
    filled += rest.len();
    if filled < from_right {
        run.copy_within(from_right.., filled);
    }
    Ok(filled + run.len() - from_right)
}
