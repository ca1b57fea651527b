//! Encodings for applications.

use super::{Decoder, Encoder, Encoding};
use crate::Result;
use crate::value::{Buffer, TextBuf};

/// Converts a stream between text and one of Tcl's encodings, a piece at a time.
pub struct Converter {
    encoding: Encoding,
    decoder: Decoder,
    encoder: Encoder,
}

impl std::fmt::Debug for Converter {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Converter").field(&self.name()).finish()
    }
}

impl Converter {
    /// A converter for the encoding of this name, or else for the system's.
    pub fn new(name: Option<&str>) -> Result<Self> {
        let named = name.map(|name| Encoding::named(&name.into()));
        let encoding = named.unwrap_or_else(|| Ok(Encoding::system()))?;
        Ok(Self {
            encoding,
            decoder: Decoder::new(encoding),
            encoder: Encoder::new(encoding),
        })
    }

    /// The encoding's name.
    pub fn name(&self) -> &'static str {
        self.encoding.name()
    }

    /// The text of some bytes, and how many it used. Unless they are the last, the start of a
    /// character may be left over.
    pub fn decode(&mut self, bytes: &[u8], is_last: bool) -> Result<(String, usize)> {
        let mut text = TextBuf::with_capacity(bytes.len())?;
        let used = self.decoder.decode(bytes, &mut text, is_last)?;
        Ok((text.into_string(), used))
    }

    /// The bytes of some text. A character that the encoding lacks becomes a question mark.
    pub fn encode(&mut self, text: &str, is_last: bool) -> Result<Vec<u8>> {
        let mut bytes = Buffer::with_capacity(text.len())?;
        self.encoder.encode(text, &mut bytes)?;
        if is_last {
            self.encoder.finish(&mut bytes)?;
        }
        Ok(bytes.into_vec())
    }
}
