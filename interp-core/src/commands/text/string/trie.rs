//! Searching for many keys at once, in a time that does not depend on their number.

use std::ops::Range;

use crate::value::Buffer;
use crate::{Result, Value, meter};

/// The largest table that is made, in cells.
const MOST_CELLS: usize = 1 << 16;

/// The column for bytes that are in no key. It always holds [`NONE`].
const OTHER_BYTES: u8 = 0;

/// The column that holds the number of the key that ends at a node, counted from one.
const KEY: usize = 1;

const NONE: u16 = 0;

/// Keys, of which the earliest that matches at a place is the one to use.
///
/// A key that begins with an earlier one can never be used, and is left out. Among the rest, the
/// longest match is therefore also the earliest.
pub(super) struct Trie {
    /// For each byte, its column, and whether any key begins with it.
    bytes: Buffer<(u8, bool)>,
    /// A row for each node, the root first. A byte's column holds the offset of the next row.
    cells: Buffer<u16>,
}

impl Trie {
    /// The trie of some keys, unless it would be too large. An empty key matches nothing.
    ///
    /// One that ignores case needs ASCII keys, and is only right for ASCII text.
    pub(super) fn of<'a>(
        keys: impl Iterator<Item = &'a Value> + Clone,
        ignores_case: bool,
    ) -> Result<Option<Trie>> {
        let mut bytes = Buffer::new();
        bytes.resize(256, (OTHER_BYTES, false))?;
        let mut width = KEY + 1;
        let mut size = 0;
        for key in keys.clone() {
            meter::check()?;
            let key = key.text()?;
            size += key.len() + 1;
            if size >= MOST_CELLS || ignores_case && !key.is_ascii() {
                return Ok(None);
            }
            for (at, byte) in key.bytes().enumerate() {
                let byte = if ignores_case {
                    byte.to_ascii_lowercase()
                } else {
                    byte
                };
                let (column, begins_key) = &mut bytes[usize::from(byte)];
                *begins_key |= at == 0;
                if *column == OTHER_BYTES {
                    // UTF-8 leaves enough bytes unused for this to fit.
                    *column = width as u8;
                    width += 1;
                }
            }
        }
        if ignores_case {
            bytes.copy_within(usize::from(b'a')..=usize::from(b'z'), b'A'.into());
        }
        let mut trie = Trie {
            bytes,
            cells: Buffer::new(),
        };
        trie.cells.resize(width, NONE)?;
        for (number, key) in keys.enumerate() {
            meter::check()?;
            if !trie.insert(key.text()?.as_bytes(), number, width)? {
                return Ok(None);
            }
        }
        Ok(Some(trie))
    }

    /// Adds a key, and says whether there was room.
    fn insert(&mut self, key: &[u8], number: usize, width: usize) -> Result<bool> {
        let mut row = 0;
        for &byte in key {
            let cell = row + usize::from(self.bytes[usize::from(byte)].0);
            if self.cells[cell] == NONE {
                let end = self.cells.len();
                if end + width > MOST_CELLS {
                    return Ok(false);
                }
                self.cells[cell] = end as u16;
                self.cells.resize(end + width, NONE)?;
            }
            row = self.cells[cell].into();
            if self.cells[row + KEY] != NONE {
                return Ok(true);
            }
        }
        if !key.is_empty() {
            self.cells[row + KEY] = number as u16 + 1;
        }
        Ok(true)
    }

    /// The first place from `start` on where a key occurs, and that key's number.
    #[inline(always)]
    pub(super) fn find(
        &self,
        text: &[u8],
        mut start: usize,
    ) -> Result<Option<(Range<usize>, usize)>> {
        let bytes = &self.bytes[..256];
        let cells = &*self.cells;
        while let Some(distance) = text[start..]
            .iter()
            .position(|&byte| bytes[usize::from(byte)].1)
        {
            meter::check()?;
            start += distance;
            let mut row = 0;
            let mut longest = (start, NONE);
            for (at, &byte) in text[start..].iter().enumerate() {
                row = cells[row + usize::from(bytes[usize::from(byte)].0)].into();
                if row == usize::from(NONE) {
                    break;
                }
                if cells[row + KEY] != NONE {
                    longest = (start + at + 1, cells[row + KEY]);
                }
            }
            if let (end, key @ 1..) = longest {
                return Ok(Some((start..end, usize::from(key - 1))));
            }
            start += 1;
        }
        Ok(None)
    }
}
