//! `binary format`.

use super::{BinaryField, Count, Cursor, DigitPacking, FieldKind, NumberLayout, too_few_arguments};
use crate::value::Buffer;
use crate::{Exception, Interp, Outcome, Result, Value, meter};

/// The bytes so far, and where the next field goes.
#[derive(Default)]
struct Packer {
    bytes: Buffer<u8>,
    at: usize,
}

pub(super) fn format(_: &Interp, args: &[Value]) -> Outcome {
    let template = args[0].text()?;
    let mut cursor = Cursor(&template);
    let mut values = args[1..].iter();
    let mut packer = Packer::default();
    while let Some(BinaryField { kind, count }) = BinaryField::read(&mut cursor)? {
        let mut next_value = || values.next().ok_or_else(too_few_arguments);
        match kind {
            FieldKind::Bytes(padding) => {
                let bytes = next_value()?.as_bytes()?;
                let room = packer.claim(count.or_all(bytes.len()), padding)?;
                let len = room.len().min(bytes.len());
                room[..len].copy_from_slice(&bytes[..len]);
            }
            FieldKind::Digits(digits) => packer.digits(digits, count, next_value()?)?,
            FieldKind::Number(layout) => packer.numbers(layout, count, next_value()?)?,
            FieldKind::Forward if count == Count::All => {
                return Err(Exception::error(
                    "cannot use \"*\" in format string with \"x\"",
                ));
            }
            FieldKind::Forward => _ = packer.claim(count.or_all(0), 0)?,
            FieldKind::Back => packer.at = packer.at.saturating_sub(count.or_all(packer.at)),
            FieldKind::Seek => {
                packer.at = count.or_all(packer.bytes.len());
                packer.claim(0, 0)?;
            }
        }
    }
    Ok(packer.bytes.into())
}

impl Packer {
    /// The next `len` bytes, set to `fill`.
    #[inline]
    fn claim(&mut self, len: usize, fill: u8) -> Result<&mut [u8]> {
        let start = self.at;
        self.at += len;
        if self.at > self.bytes.len() {
            self.bytes.resize(self.at, 0)?;
        }
        let room = &mut self.bytes[start..self.at];
        room.fill(fill);
        Ok(room)
    }

    fn digits(&mut self, digits: DigitPacking, count: Count, value: &Value) -> Result<()> {
        let text = value.text()?;
        let count = count.or_all(text.len());
        let room = self.claim(count.div_ceil(digits.per_byte()), 0)?;
        let given = &text.as_bytes()[..count.min(text.len())];
        let is_valid = match digits.bits {
            1 => pack_digits::<1>(given, digits.is_high_first, room)?,
            _ => pack_digits::<4>(given, digits.is_high_first, room)?,
        };
        if is_valid {
            return Ok(());
        }
        let kind = if digits.bits == 1 {
            "binary"
        } else {
            "hexadecimal"
        };
        Err(Exception::error(format!(
            "expected {kind} string but got \"{text}\" instead"
        )))
    }

    fn numbers(&mut self, layout: NumberLayout, count: Count, value: &Value) -> Result<()> {
        let items = if count == Count::Absent {
            std::slice::from_ref(value)
        } else {
            value.as_list()?
        };
        let Some(items) = items.get(..count.or_all(items.len())) else {
            return Err(Exception::error(
                "number of elements in list does not match count",
            ));
        };
        let room = self.claim(items.len() * layout.size, 0)?;
        for (item, place) in items.iter().zip(room.chunks_exact_mut(layout.size)) {
            meter::check()?;
            let bits = layout.bits_of(item)?;
            let bits = if layout.is_big_endian {
                bits.swap_bytes() >> (64 - 8 * layout.size)
            } else {
                bits
            };
            place
                .iter_mut()
                .zip(bits.to_le_bytes())
                .for_each(|(slot, byte)| *slot = byte);
        }
        Ok(())
    }
}

/// Packs digits of `BITS` bits each into `room`, and says whether they all were such digits.
fn pack_digits<const BITS: usize>(
    digits: &[u8],
    is_high_first: bool,
    room: &mut [u8],
) -> Result<bool> {
    for (group, packed) in digits.chunks(8 / BITS).zip(room) {
        meter::check()?;
        let mut byte = 0;
        for (at, &digit) in group.iter().enumerate() {
            let Some(digit) = char::from(digit).to_digit(1 << BITS) else {
                return Ok(false);
            };
            byte |= digit
                << if is_high_first {
                    8 - BITS - at * BITS
                } else {
                    at * BITS
                };
        }
        *packed = byte as u8;
    }
    Ok(true)
}

impl NumberLayout {
    #[inline]
    fn bits_of(self, value: &Value) -> Result<u64> {
        if !self.is_float {
            return Ok(value.as_int()? as u64);
        }
        let number = value
            .number()?
            .ok_or_else(|| value.expected("floating-point number"))?
            .to_f64();
        let largest = f64::from(f32::MAX);
        Ok(if self.size == 8 {
            number.to_bits()
        } else {
            (number.clamp(-largest, largest) as f32).to_bits().into()
        })
    }
}
