//! `binary scan`.

use super::{
    BinaryField, Count, Cursor, DigitPacking, FieldKind, NumberLayout, hex_digit, too_few_arguments,
};
use crate::value::{Buffer, SHORT_TEXT};
use crate::{Interp, Outcome, Result, Value, meter};

pub(super) fn scan(interp: &Interp, args: &[Value]) -> Outcome {
    let data = args[0].as_bytes()?;
    let template = args[1].text()?;
    let mut cursor = Cursor(&template);
    let mut names = args[2..].iter();
    let mut at = 0;
    let mut assigned = 0;
    while let Some(BinaryField { kind, count }) = BinaryField::read(&mut cursor)? {
        let rest = &data[at..];
        let reading = match kind {
            FieldKind::Bytes(padding) => bytes(rest, count, padding)?,
            FieldKind::Digits(layout) => digits(rest, count, layout)?,
            FieldKind::Number(layout) => numbers(rest, count, layout)?,
            FieldKind::Forward | FieldKind::Back | FieldKind::Seek => {
                at = match kind {
                    FieldKind::Forward => data.len().min(at + count.or_all(rest.len())),
                    FieldKind::Back => at.saturating_sub(count.or_all(at)),
                    _ => data.len().min(count.or_all(data.len())),
                };
                continue;
            }
        };
        let name = names.next().ok_or_else(too_few_arguments)?;
        let Some((value, len)) = reading else { break };
        interp.set_var(name, value)?;
        at += len;
        assigned += 1;
    }
    Ok(Value::int(assigned))
}

/// A field's value and the number of bytes that held it, unless the data is too short.
type Unpacked = Result<Option<(Value, usize)>>;

fn bytes(data: &[u8], count: Count, padding: u8) -> Unpacked {
    let Some(field) = data.get(..count.or_all(data.len())) else {
        return Ok(None);
    };
    let is_padding = |byte: &&u8| padding == b' ' && matches!(byte, b' ' | 0);
    let kept = &field[..field.len() - field.iter().rev().take_while(is_padding).count()];
    // A short word of ASCII is the same as text, which needs no allocation.
    let value = match Some(kept)
        .filter(|kept| kept.len() < 16 && kept.is_ascii())
        .map(str::from_utf8)
    {
        Some(Ok(word)) => word.into(),
        _ => Value::from_bytes(kept)?,
    };
    Ok(Some((value, field.len())))
}

fn digits(data: &[u8], count: Count, layout: DigitPacking) -> Unpacked {
    let count = count.or_all(data.len() * layout.per_byte());
    let Some(field) = data.get(..count.div_ceil(layout.per_byte())) else {
        return Ok(None);
    };
    let mut out = match (layout.bits, layout.is_high_first) {
        (1, true) => spell(field, |byte| bits_of(byte).to_be_bytes())?,
        (1, false) => spell(field, |byte| bits_of(byte).to_le_bytes())?,
        (_, true) => spell(field, |byte| [hex_digit(byte >> 4), hex_digit(byte & 0xf)])?,
        (_, false) => spell(field, |byte| [hex_digit(byte & 0xf), hex_digit(byte >> 4)])?,
    };
    out.truncate(count);
    let text = String::from_utf8(out.into_vec()).unwrap_or_default();
    Ok(Some((text.into(), field.len())))
}

/// The digits of each byte in turn.
#[inline]
fn spell<const N: usize>(bytes: &[u8], digits_of: impl Fn(u8) -> [u8; N]) -> Result<Buffer<u8>> {
    let mut out = Buffer::with_capacity(bytes.len().saturating_mul(N))?;
    for block in bytes.chunks(SHORT_TEXT) {
        meter::check()?;
        let start = out.len();
        out.resize(start + block.len() * N, 0)?;
        for (digits, &byte) in out[start..].as_chunks_mut().0.iter_mut().zip(block) {
            *digits = digits_of(byte);
        }
    }
    Ok(out)
}

/// The eight binary digits of a byte, with the lowest bit's in the lowest byte.
#[inline(always)]
fn bits_of(byte: u8) -> u64 {
    const ONES: u64 = u64::MAX / 0xff;
    // Each byte keeps one bit of its own copy, which the addition carries to its top.
    let kept = (u64::from(byte) * ONES) & 0x8040_2010_0804_0201;
    ((kept + 0x7f * ONES) >> 7 & ONES) | (u64::from(b'0') * ONES)
}

fn numbers(data: &[u8], count: Count, layout: NumberLayout) -> Unpacked {
    let Some(field) = data.get(..count.or_all(data.len() / layout.size) * layout.size) else {
        return Ok(None);
    };
    let value = match count {
        Count::Absent => layout.value_of(field),
        _ => Buffer::collect(
            field
                .chunks_exact(layout.size)
                .map(|bytes| layout.value_of(bytes)),
        )?
        .into(),
    };
    Ok(Some((value, field.len())))
}

impl NumberLayout {
    #[inline]
    fn value_of(self, bytes: &[u8]) -> Value {
        let unused = 64 - 8 * self.size;
        let bits = bytes
            .iter()
            .fold(0u64, |bits, &byte| bits << 8 | u64::from(byte));
        let bits = if self.is_big_endian {
            bits
        } else {
            bits.swap_bytes() >> unused
        };
        match self {
            NumberLayout {
                is_float: true,
                size: 4,
                ..
            } => f64::from(f32::from_bits(bits as u32)).into(),
            NumberLayout { is_float: true, .. } => f64::from_bits(bits).into(),
            NumberLayout {
                is_unsigned: true, ..
            } => bits.into(),
            _ => Value::int((bits << unused) as i64 >> unused),
        }
    }
}
