//! What the `%` specifiers of `format` and `scan` have in common.

use crate::{Exception, Result};

/// The unread part of a format string.
pub(super) struct Cursor<'a>(pub(super) &'a str);

/// The size modifier of a conversion.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum SizeModifier {
    #[default]
    Plain,
    Short,
    Long,
    Unbounded,
}

impl Cursor<'_> {
    /// Skips `ch` if it comes next.
    #[inline]
    pub(super) fn eat(&mut self, ch: char) -> bool {
        self.0.strip_prefix(ch).map(|rest| self.0 = rest).is_some()
    }

    #[inline]
    pub(super) fn next(&mut self) -> Option<char> {
        let ch = self.0.chars().next()?;
        self.0 = &self.0[ch.len_utf8()..];
        Some(ch)
    }

    /// Reads a decimal number, which saturates.
    #[inline]
    pub(super) fn number(&mut self) -> Option<usize> {
        let digits;
        (digits, self.0) = self
            .0
            .split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        let push = |number: usize, digit: u8| {
            number
                .saturating_mul(10)
                .saturating_add(usize::from(digit - b'0'))
        };
        (!digits.is_empty()).then(|| digits.bytes().fold(0, push))
    }

    #[inline]
    pub(super) fn size(&mut self) -> SizeModifier {
        if self.eat('h') {
            SizeModifier::Short
        } else if !self.eat('l') {
            SizeModifier::Plain
        } else if self.eat('l') {
            SizeModifier::Unbounded
        } else {
            SizeModifier::Long
        }
    }
}

/// Which argument each specifier stands for: the next one, or the one that its `n$` names.
#[derive(Default)]
pub(super) struct Numbering {
    next: usize,
    /// Whether the specifiers name their arguments. The first decides for all.
    is_explicit: Option<bool>,
}

impl Numbering {
    /// Reads the `n$` that may begin a specifier.
    #[inline]
    pub(super) fn begin(&mut self, cursor: &mut Cursor<'_>) -> Result<()> {
        let mut ahead = Cursor(cursor.0);
        let position = ahead.number().filter(|_| ahead.eat('$'));
        if *self.is_explicit.get_or_insert(position.is_some()) != position.is_some() {
            return Err(format_error(
                "cannot mix \"%\" and \"%n$\" conversion specifiers",
                "MIXEDSPECTYPES",
            ));
        }
        if let Some(position) = position {
            self.next = position.wrapping_sub(1);
            *cursor = ahead;
        }
        Ok(())
    }

    pub(super) fn is_explicit(&self) -> bool {
        self.is_explicit == Some(true)
    }

    /// Claims the next of `count` arguments. `shortage` is the error message if there are too few.
    #[inline]
    pub(super) fn claim(&mut self, count: usize, shortage: &str) -> Result<usize> {
        if self.next < count {
            self.next += 1;
            Ok(self.next - 1)
        } else if self.is_explicit() {
            Err(format_error(
                "\"%n$\" argument index out of range",
                "INDEXRANGE",
            ))
        } else {
            Err(format_error(shortage, "FIELDVARMISMATCH"))
        }
    }
}

/// The error for a malformed format string.
#[cold]
pub(super) fn format_error(message: &str, cause: &str) -> Exception {
    Exception::error(message).with_code(["TCL", "FORMAT", cause])
}
