//! The texts of a list's elements.
//!
//! A double is held inline, and has no room for its text, which is slow to make. So a list of
//! doubles keeps their texts for them, once a command has asked for them all.

use super::number_syntax::PRECISION;
use super::{Buffer, Text, TextBuf, Value};
use crate::Result;

/// Shorter lists are printed afresh each time.
const WORTH_KEEPING: usize = 16;

/// How many of the first elements are looked at, to tell whether a list is one of doubles.
const SAMPLE: usize = 8;

/// The texts of a list's doubles, end to end.
struct PrintedDoubles {
    text: TextBuf,
    /// Where each element's text starts, and then where the last ends. Other elements take no room.
    bounds: Buffer<u32>,
}

impl PrintedDoubles {
    fn of(items: &[Value]) -> Result<Self> {
        let mut text = TextBuf::new();
        let mut bounds = Buffer::with_capacity(items.len() + 1)?;
        bounds.push(0)?;
        for item in items {
            if item.inline_double().is_some() {
                text.push_str(&item.text()?)?;
            }
            bounds.push(text.len() as u32)?;
        }
        Ok(Self { text, bounds })
    }
}

/// Gives the text of each element of a list.
#[derive(Clone, Copy)]
pub(crate) struct ElementTexts<'a> {
    items: &'a [Value],
    doubles: Option<&'a PrintedDoubles>,
}

impl<'a> ElementTexts<'a> {
    /// The text of the element at `index`, which must lie within the list.
    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> Result<Text<'a>> {
        let item = &self.items[index];
        match self.doubles {
            Some(PrintedDoubles { text, bounds }) if item.inline_double().is_some() => Ok(
                Text::borrowed(&text[bounds[index] as usize..bounds[index + 1] as usize]),
            ),
            _ => item.text(),
        }
    }

    /// The length of the texts that have been kept.
    pub(crate) fn kept_len(self) -> usize {
        self.doubles.map_or(0, |doubles| doubles.text.len())
    }
}

impl Value {
    /// The elements as text, for a command that is going to read them all.
    #[inline]
    pub(crate) fn element_texts(&self) -> Result<ElementTexts<'_>> {
        let items = self.as_list()?;
        let is_worth_keeping = items.len() >= WORTH_KEEPING
            && items[..SAMPLE].iter().any(|item| item.inline_double().is_some())
            && PRECISION.get() == 0
            // Nobody can ask again about a list that only the running command holds.
            && self.share_count() > 1;
        let doubles = match is_worth_keeping.then(|| self.attachment()) {
            None => None,
            Some(None) => self.attach(PrintedDoubles::of(items)?),
            Some(kept) => kept,
        };
        Ok(ElementTexts { items, doubles })
    }
}
