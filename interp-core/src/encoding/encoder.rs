//! From text to bytes. A character that the encoding lacks becomes a question mark.

use encoding_rs::{self as web, EncoderResult};

use super::escaped::{Plane, Writer};
use super::{Encoding, Scheme, upper_half};
use crate::value::Buffer;
use crate::{Result, meter};

/// Converts a stream of text, a piece at a time.
pub(crate) struct Encoder(EncoderState);

enum EncoderState {
    Utf8,
    Utf16,
    Direct(u32),
    Table(Box<[char; 128]>),
    Multibyte(Box<web::Encoder>),
    Raw(Plane),
    Escaped(Writer),
}

impl Encoder {
    pub(crate) fn new(encoding: Encoding) -> Self {
        Self(match encoding.scheme() {
            Scheme::Utf8 => EncoderState::Utf8,
            Scheme::Utf16 => EncoderState::Utf16,
            Scheme::Direct(end) => EncoderState::Direct(end),
            Scheme::Web(page) if page.is_single_byte() => {
                EncoderState::Table(upper_half(page, false))
            }
            Scheme::Page(upper) => EncoderState::Table(Box::new(*upper)),
            Scheme::WithControls(page) => EncoderState::Table(upper_half(page, true)),
            Scheme::Web(page) => EncoderState::Multibyte(Box::new(page.new_encoder())),
            Scheme::Raw(plane) => EncoderState::Raw(plane),
            Scheme::Escaped { is_korean } => EncoderState::Escaped(Writer::new(is_korean)),
        })
    }

    /// Appends the bytes of `text`.
    #[inline]
    pub(crate) fn encode(&mut self, text: &str, bytes: &mut Buffer<u8>) -> Result<()> {
        match &mut self.0 {
            EncoderState::Utf8 => bytes.extend_from_slice(text.as_bytes()),
            EncoderState::Direct(_) | EncoderState::Table(_) if text.is_ascii() => {
                bytes.extend_from_slice(text.as_bytes())
            }
            EncoderState::Utf16 => bytes.extend(text.encode_utf16().flat_map(u16::to_ne_bytes)),
            EncoderState::Direct(end) => bytes.extend(
                text.chars()
                    .map(|ch| if u32::from(ch) < *end { ch as u8 } else { b'?' }),
            ),
            EncoderState::Table(upper) => bytes.extend(text.chars().map(|ch| {
                match ch {
                    '\0'..='\x7f' => ch as u8,
                    _ => upper
                        .iter()
                        .position(|&known| known == ch)
                        .map_or(b'?', |at| at as u8 + 128),
                }
            })),
            EncoderState::Multibyte(encoder) => encode_multibyte(encoder, text, bytes),
            EncoderState::Raw(plane) => bytes.extend(text.chars().flat_map(|ch| {
                plane
                    .encode(ch)
                    .or_else(|| plane.encode('？'))
                    .unwrap_or(*b"??")
            })),
            EncoderState::Escaped(writer) => writer.encode(text, bytes),
        }
    }

    /// Appends whatever returns an encoding with shift states to its first state.
    pub(crate) fn finish(&mut self, bytes: &mut Buffer<u8>) -> Result<()> {
        match &mut self.0 {
            EncoderState::Escaped(writer) => writer.select(None, bytes),
            _ => Ok(()),
        }
    }
}

fn encode_multibyte(
    encoder: &mut web::Encoder,
    mut text: &str,
    bytes: &mut Buffer<u8>,
) -> Result<()> {
    let mut piece = [0; 128];
    loop {
        meter::check()?;
        let (result, read, written) =
            encoder.encode_from_utf8_without_replacement(text, &mut piece, false);
        bytes.extend_from_slice(&piece[..written])?;
        text = &text[read..];
        match result {
            EncoderResult::InputEmpty => return Ok(()),
            EncoderResult::OutputFull => {}
            EncoderResult::Unmappable(_) => bytes.push(b'?')?,
        }
    }
}
