//! Integers that stand in for sort keys. Where two ranks differ, the keys are in the same order.

use crate::unicode::fold_case;

/// The most digits of one number that are looked at.
const LONGEST_NUMBER: usize = 64;

pub(super) fn real(number: f64) -> i64 {
    let magnitude = number.abs().to_bits() as i64;
    if number < 0.0 { -magnitude } else { magnitude }
}

/// The first eight bytes that are written to it.
#[derive(Default)]
struct KeyPrefix {
    word: u64,
    len: u32,
}

impl KeyPrefix {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes.iter().take(8 - self.len as usize) {
            self.len += 1;
            self.word |= u64::from(byte) << (64 - 8 * self.len);
        }
    }

    fn write_folded(&mut self, ch: char) {
        self.write(fold_case(ch).encode_utf8(&mut [0; 4]).as_bytes());
    }

    fn rank(&self) -> i64 {
        self.word as i64 ^ i64::MIN
    }
}

#[inline]
pub(super) fn plain(text: &str) -> i64 {
    if let Some(word) = text.as_bytes().first_chunk() {
        return i64::from_be_bytes(*word) ^ i64::MIN;
    }
    let mut prefix = KeyPrefix::default();
    prefix.write(text.as_bytes());
    prefix.rank()
}

pub(super) fn folded(text: &str) -> i64 {
    let mut prefix = KeyPrefix::default();
    text.chars().take(8).for_each(|ch| prefix.write_folded(ch));
    prefix.rank()
}

/// A number is written as a zero, which sorts among other characters as any digit does, then its
/// length and its digits.
pub(super) fn as_dictionary(mut text: &str) -> i64 {
    let mut prefix = KeyPrefix::default();
    while let Some(ch) = text.chars().next().filter(|_| prefix.len < 8) {
        if !ch.is_ascii_digit() {
            prefix.write_folded(ch);
            text = &text[ch.len_utf8()..];
            continue;
        }
        let zeros = text.bytes().take_while(|&byte| byte == b'0').count();
        text = &text[zeros..];
        let len = text
            .bytes()
            .take(LONGEST_NUMBER)
            .take_while(u8::is_ascii_digit)
            .count();
        prefix.write(&[b'0', len as u8]);
        if len == LONGEST_NUMBER {
            break;
        }
        prefix.write(&text.as_bytes()[..len]);
        text = &text[len..];
    }
    prefix.rank()
}
