//! Indices into lists and strings: `3`, `end`, `end-1`, `2+3`.

use super::number_syntax::{self, Parsed};
use super::{Number, Value};
use crate::{Exception, Result};

/// A position, counted from the first item or from the last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Index {
    FromStart(i64),
    FromEnd(i64),
}

impl Index {
    /// The position when `end` stands for `last`. It may lie outside the sequence.
    #[inline]
    pub(crate) fn resolve(self, last: i64) -> i64 {
        match self {
            Index::FromStart(position) => position,
            Index::FromEnd(offset) => last.saturating_add(offset),
        }
    }
}

impl Value {
    /// The position that this index names in a sequence of `len` items. It may lie outside them.
    #[inline(always)]
    pub(crate) fn index_in(&self, len: usize) -> Result<i64> {
        Ok(self.as_index()?.resolve(len as i64 - 1))
    }

    #[inline(always)]
    pub(crate) fn as_index(&self) -> Result<Index> {
        match self.inline_int() {
            Some(position) if i32::try_from(position).is_ok() => Ok(Index::FromStart(position)),
            None if self.is_same(&const { Value::word("end") }) => Ok(Index::FromEnd(0)),
            _ => self.parse_index()?.ok_or_else(|| self.bad_index()),
        }
    }

    /// The index that the value spells, if it spells one.
    pub(crate) fn parse_index(&self) -> Result<Option<Index>> {
        let text = self.text()?;
        if matches!(&*text, "e" | "en" | "end") {
            return Ok(Some(Index::FromEnd(0)));
        }
        if let Some(offset) = text.strip_prefix("end") {
            if let Some(back @ ..0) =
                number_syntax::canonical_int(offset).filter(|_| offset.len() < 10)
            {
                return Ok(Some(Index::FromEnd(back)));
            }
            return Ok(signed_offset(offset)?.map(Index::FromEnd));
        }
        if let Some(Number::Int(position)) = self.number()? {
            return Ok(narrow(position).map(Index::FromStart));
        }
        let text = text.trim_ascii_start();
        let Some((Parsed::Int(base), len)) = number_syntax::parse_prefix(text, true)? else {
            return Ok(None);
        };
        Ok(narrow(base)
            .zip(signed_offset(&text[len..])?)
            .map(|(base, offset)| Index::FromStart(i64::from((base + offset) as i32))))
    }

    #[cold]
    fn bad_index(&self) -> Exception {
        let text = self.to_string();
        let is_octal = number_syntax::is_bad_octal(text.strip_prefix("end-").unwrap_or(&text));
        let hint = if is_octal {
            " (looks like invalid octal number)"
        } else {
            ""
        };
        Exception::error(format!(
            "bad index \"{text}\": must be integer?[+-]integer? or end?[+-]integer?{hint}"
        ))
        .with_code(["TCL", "VALUE", "INDEX"])
    }
}

/// The integers of an index have 32 bits, and unsigned magnitudes of that size wrap.
fn narrow(number: i64) -> Option<i64> {
    (number.unsigned_abs() >> 32 == 0).then_some(i64::from(number as i32))
}

/// Reads a plus or minus and then an integer, with no space between.
fn signed_offset(text: &str) -> Result<Option<i64>> {
    let Some(digits) = text
        .strip_prefix(['+', '-'])
        .filter(|rest| !rest.starts_with(char::is_whitespace))
    else {
        return Ok(None);
    };
    Ok(match number_syntax::parse(digits)? {
        Some(Parsed::Int(offset)) => narrow(offset).map(|offset| {
            if text.starts_with('-') {
                -offset
            } else {
                offset
            }
        }),
        _ => None,
    })
}
