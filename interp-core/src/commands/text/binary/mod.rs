//! The `binary` ensemble, and the field specifiers that `binary format` and `binary scan` share.

pub(super) mod decode;
pub(super) mod encode;
mod pack;
mod unpack;

use super::specifier::Cursor;
use crate::runtime::names::{Builtin, MANY, builtin, ensemble};
use crate::{Exception, Result, meter};

pub(super) const ROWS: &[Builtin] = &[
    ensemble("decode", "::tcl::binary::decode").without_prefixes(),
    ensemble("encode", "::tcl::binary::encode").without_prefixes(),
    builtin("format", "formatString ?arg ...?", 1..=MANY, pack::format),
    builtin(
        "scan",
        "value formatString ?varName ...?",
        2..=MANY,
        unpack::scan,
    ),
];

/// Arithmetic in place of a table lets the compiler convert many bytes at once.
#[inline(always)]
fn hex_digit(nibble: u8) -> u8 {
    nibble + if nibble < 10 { b'0' } else { b'a' - 10 }
}

struct BinaryField {
    kind: FieldKind,
    count: Count,
}

#[derive(Clone, Copy)]
enum FieldKind {
    /// Bytes, and what pads them.
    Bytes(u8),
    Digits(DigitPacking),
    Number(NumberLayout),
    Forward,
    Back,
    Seek,
}

/// How binary or hexadecimal digits are packed into bytes.
#[derive(Clone, Copy)]
struct DigitPacking {
    bits: usize,
    is_high_first: bool,
}

/// How a number is laid out.
#[derive(Clone, Copy)]
struct NumberLayout {
    size: usize,
    is_float: bool,
    is_big_endian: bool,
    is_unsigned: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Count {
    Absent,
    All,
    Exactly(usize),
}

impl Count {
    /// The number of items, where `*` stands for `all`.
    fn or_all(self, all: usize) -> usize {
        match self {
            Count::Absent => 1,
            Count::All => all,
            Count::Exactly(count) => count,
        }
    }
}

impl DigitPacking {
    fn per_byte(self) -> usize {
        8 / self.bits
    }
}

impl BinaryField {
    fn read(cursor: &mut Cursor<'_>) -> Result<Option<BinaryField>> {
        meter::check()?;
        cursor.0 = cursor.0.trim_start_matches(' ');
        let Some(letter) = cursor.next() else {
            return Ok(None);
        };
        let is_unsigned = cursor.eat('u');
        let count = match cursor.number() {
            Some(count) => Count::Exactly(count.min(i32::MAX as usize)),
            None if cursor.eat('*') => Count::All,
            None => Count::Absent,
        };
        // Values assume a little-endian machine, so the native letters are the lower-case ones.
        let is_upper = letter.is_ascii_uppercase();
        let number = |size, is_float| {
            FieldKind::Number(NumberLayout {
                size,
                is_float,
                is_big_endian: is_upper,
                is_unsigned,
            })
        };
        let kind = match letter {
            'a' => FieldKind::Bytes(0),
            'A' => FieldKind::Bytes(b' '),
            'b' | 'B' => FieldKind::Digits(DigitPacking {
                bits: 1,
                is_high_first: is_upper,
            }),
            'h' | 'H' => FieldKind::Digits(DigitPacking {
                bits: 4,
                is_high_first: is_upper,
            }),
            'c' => number(1, false),
            's' | 'S' | 't' => number(2, false),
            'i' | 'I' | 'n' => number(4, false),
            'w' | 'W' | 'm' => number(8, false),
            'r' | 'R' | 'f' => number(4, true),
            'q' | 'Q' | 'd' => number(8, true),
            'x' => FieldKind::Forward,
            'X' => FieldKind::Back,
            '@' if count == Count::Absent => {
                return Err(Exception::error("missing count for \"@\" field specifier"));
            }
            '@' => FieldKind::Seek,
            _ => {
                return Err(Exception::error(format!(
                    "bad field specifier \"{letter}\""
                )));
            }
        };
        Ok(Some(BinaryField { kind, count }))
    }
}

fn too_few_arguments() -> Exception {
    Exception::error("not enough arguments for all format specifiers")
}
