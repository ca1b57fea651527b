//! From bytes to text. As in Tcl 8.6 this never fails: a byte that makes no sense stands for
//! itself.

use encoding_rs::{self as web, DecoderResult};

use super::escaped::{self, Plane};
use super::{Encoding, STEP, Scheme, upper_half};
use crate::value::TextBuf;
use crate::{Result, meter};

/// Converts a stream of bytes, a piece at a time.
pub(crate) struct Decoder(DecoderState);

enum DecoderState {
    Utf8,
    Utf16,
    Latin1,
    Table(Box<[char; 128]>),
    Multibyte(Box<web::Decoder>),
    Raw(Plane),
    Escaped(Option<Plane>),
}

impl Decoder {
    pub(crate) fn new(encoding: Encoding) -> Self {
        Self(match encoding.scheme() {
            Scheme::Utf8 => DecoderState::Utf8,
            Scheme::Utf16 => DecoderState::Utf16,
            Scheme::Direct(_) => DecoderState::Latin1,
            Scheme::Web(page) if page.is_single_byte() => {
                DecoderState::Table(upper_half(page, false))
            }
            Scheme::Page(upper) => DecoderState::Table(Box::new(*upper)),
            Scheme::WithControls(page) => DecoderState::Table(upper_half(page, true)),
            Scheme::Web(page) => {
                DecoderState::Multibyte(Box::new(page.new_decoder_without_bom_handling()))
            }
            Scheme::Raw(plane) => DecoderState::Raw(plane),
            Scheme::Escaped { .. } => DecoderState::Escaped(None),
        })
    }

    /// The number of bytes in a line feed or other ASCII character.
    pub(crate) fn unit(&self) -> usize {
        if matches!(self.0, DecoderState::Utf16) {
            2
        } else {
            1
        }
    }

    /// Appends the text of `bytes`, and returns how many it used.
    ///
    /// Unless the bytes are known to be `complete`, the start of a character may be left over.
    pub(crate) fn decode(
        &mut self,
        bytes: &[u8],
        text: &mut TextBuf,
        complete: bool,
    ) -> Result<usize> {
        let mut used = 0;
        while bytes.len() - used > STEP {
            meter::check()?;
            used += self.decode_piece(&bytes[used..used + STEP], text, false)?;
        }
        Ok(used + self.decode_piece(&bytes[used..], text, complete)?)
    }

    fn decode_piece(&mut self, bytes: &[u8], text: &mut TextBuf, complete: bool) -> Result<usize> {
        match &mut self.0 {
            DecoderState::Utf8 => return decode_utf8(bytes, text, complete),
            DecoderState::Utf16 => return decode_utf16(bytes, text, complete),
            DecoderState::Latin1 => text.push_str(&web::mem::decode_latin1(bytes))?,
            DecoderState::Table(upper) => bytes.iter().try_for_each(|&byte| {
                text.push(if byte.is_ascii() {
                    byte.into()
                } else {
                    upper[usize::from(byte - 128)]
                })
            })?,
            DecoderState::Multibyte(decoder) => decode_multibyte(decoder, bytes, text)?,
            DecoderState::Raw(plane) => {
                let (pairs, _) = bytes.as_chunks();
                pairs
                    .iter()
                    .try_for_each(|&pair| text.push(plane.decode(pair)))?;
                return Ok(if complete {
                    bytes.len()
                } else {
                    2 * pairs.len()
                });
            }
            DecoderState::Escaped(current) => {
                return escaped::decode(current, bytes, text, complete);
            }
        }
        Ok(bytes.len())
    }
}

fn decode_utf8(bytes: &[u8], text: &mut TextBuf, complete: bool) -> Result<usize> {
    let mut rest = bytes;
    loop {
        let fault = match str::from_utf8(rest) {
            Ok(valid) => return text.push_str(valid).map(|()| bytes.len()),
            Err(fault) => fault,
        };
        let (valid, invalid) = rest.split_at(fault.valid_up_to());
        text.push_str(str::from_utf8(valid).unwrap_or_default())?;
        if fault.error_len().is_none() && !complete {
            return Ok(bytes.len() - invalid.len());
        }
        // Tcl's own dialect has a two-byte NUL, and spells out surrogate pairs.
        let half = |high: u8, low: u8| u32::from(high & 0x0f) << 6 | u32::from(low & 0x3f);
        let (ch, size) = match *invalid {
            [0xc0, 0x80, ..] => (0, 2),
            [
                0xed,
                a @ 0xa0..=0xaf,
                b @ 0x80..=0xbf,
                0xed,
                c @ 0xb0..=0xbf,
                d @ 0x80..=0xbf,
                ..,
            ] => (0x10000 + (half(a, b) << 10 | half(c, d)), 6),
            _ => (invalid[0].into(), 1),
        };
        text.push(char::from_u32(ch).unwrap_or(char::REPLACEMENT_CHARACTER))?;
        rest = &invalid[size..];
    }
}

fn decode_utf16(bytes: &[u8], text: &mut TextBuf, complete: bool) -> Result<usize> {
    let (mut units, _) = bytes.as_chunks::<2>();
    if let [others @ .., last] = units
        && !complete
        && (0xd800..0xdc00).contains(&u16::from_ne_bytes(*last))
    {
        units = others;
    }
    for ch in char::decode_utf16(units.iter().map(|unit| u16::from_ne_bytes(*unit))) {
        text.push(ch.unwrap_or(char::REPLACEMENT_CHARACTER))?;
    }
    Ok(if complete {
        bytes.len()
    } else {
        units.len() * 2
    })
}

fn decode_multibyte(decoder: &mut web::Decoder, bytes: &[u8], text: &mut TextBuf) -> Result<()> {
    let mut piece = String::with_capacity(256);
    let mut used = 0;
    loop {
        piece.clear();
        let (result, read) =
            decoder.decode_to_string_without_replacement(&bytes[used..], &mut piece, false);
        used += read;
        text.push_str(&piece)?;
        match result {
            DecoderResult::InputEmpty => return Ok(()),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(length, ahead) => {
                let end = used.saturating_sub(ahead.into());
                let malformed = &bytes[end.saturating_sub(length.into())..end];
                text.push_str(&web::mem::decode_latin1(malformed))?;
            }
        }
    }
}
