//! Character encodings, under the names that Tcl gives them.

mod converter;
mod decoder;
mod encoder;
mod escaped;

use std::sync::atomic::{AtomicUsize, Ordering};

pub use converter::Converter;
pub(crate) use decoder::Decoder;
pub(crate) use encoder::Encoder;
use encoding_rs as web;
use escaped::Plane;
use oem_cp::code_table as dos;

use crate::value::{Buffer, TextBuf};
use crate::{Exception, Result, Value};

/// How much is converted between two checks of the meter.
const STEP: usize = 32 << 10;

/// A named encoding.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Encoding(usize);

#[derive(Clone, Copy)]
enum Scheme {
    Utf8,
    /// UTF-16 in the machine's byte order.
    Utf16,
    /// Code points below this bound, each encoded as the byte with its value.
    Direct(u32),
    /// A Windows or Macintosh code page, or a multi-byte encoding.
    Web(&'static web::Encoding),
    /// A single-byte encoding, given by its upper half.
    Page(&'static [char; 128]),
    /// The ISO standard that this Windows code page extends by replacing its control characters.
    WithControls(&'static web::Encoding),
    /// One plane of ISO 2022 by itself.
    Raw(Plane),
    /// ISO 2022.
    Escaped {
        is_korean: bool,
    },
}

static ENCODINGS: &[(&str, Scheme)] = &[
    ("utf-8", Scheme::Utf8),
    ("iso8859-1", Scheme::Direct(256)),
    ("identity", Scheme::Utf8),
    ("unicode", Scheme::Utf16),
    ("ascii", Scheme::Direct(128)),
    ("big5", Scheme::Web(&web::BIG5_INIT)),
    ("cp437", Scheme::Page(&dos::DECODING_TABLE_CP437)),
    ("cp737", Scheme::Page(&dos::DECODING_TABLE_CP737)),
    ("cp775", Scheme::Page(&dos::DECODING_TABLE_CP775)),
    ("cp850", Scheme::Page(&dos::DECODING_TABLE_CP850)),
    ("cp852", Scheme::Page(&dos::DECODING_TABLE_CP852)),
    ("cp855", Scheme::Page(&dos::DECODING_TABLE_CP855)),
    ("cp860", Scheme::Page(&dos::DECODING_TABLE_CP860)),
    ("cp861", Scheme::Page(&dos::DECODING_TABLE_CP861)),
    ("cp862", Scheme::Page(&dos::DECODING_TABLE_CP862)),
    ("cp863", Scheme::Page(&dos::DECODING_TABLE_CP863)),
    ("cp865", Scheme::Page(&dos::DECODING_TABLE_CP865)),
    ("cp869", Scheme::Page(&dos::DECODING_TABLE_CP869)),
    ("cp866", Scheme::Web(&web::IBM866_INIT)),
    ("cp874", Scheme::Web(&web::WINDOWS_874_INIT)),
    ("cp932", Scheme::Web(&web::SHIFT_JIS_INIT)),
    ("cp936", Scheme::Web(&web::GBK_INIT)),
    ("cp949", Scheme::Web(&web::EUC_KR_INIT)),
    ("cp950", Scheme::Web(&web::BIG5_INIT)),
    ("cp1250", Scheme::Web(&web::WINDOWS_1250_INIT)),
    ("cp1251", Scheme::Web(&web::WINDOWS_1251_INIT)),
    ("cp1252", Scheme::Web(&web::WINDOWS_1252_INIT)),
    ("cp1253", Scheme::Web(&web::WINDOWS_1253_INIT)),
    ("cp1254", Scheme::Web(&web::WINDOWS_1254_INIT)),
    ("cp1255", Scheme::Web(&web::WINDOWS_1255_INIT)),
    ("cp1256", Scheme::Web(&web::WINDOWS_1256_INIT)),
    ("cp1257", Scheme::Web(&web::WINDOWS_1257_INIT)),
    ("cp1258", Scheme::Web(&web::WINDOWS_1258_INIT)),
    ("euc-cn", Scheme::Web(&web::GBK_INIT)),
    ("euc-jp", Scheme::Web(&web::EUC_JP_INIT)),
    ("euc-kr", Scheme::Web(&web::EUC_KR_INIT)),
    ("gb2312", Scheme::Web(&web::GBK_INIT)),
    ("gb2312-raw", Scheme::Raw(Plane::Gb2312)),
    ("iso2022", Scheme::Escaped { is_korean: false }),
    ("iso2022-jp", Scheme::Escaped { is_korean: false }),
    ("iso2022-kr", Scheme::Escaped { is_korean: true }),
    ("iso8859-2", Scheme::Web(&web::ISO_8859_2_INIT)),
    ("iso8859-3", Scheme::Web(&web::ISO_8859_3_INIT)),
    ("iso8859-4", Scheme::Web(&web::ISO_8859_4_INIT)),
    ("iso8859-5", Scheme::Web(&web::ISO_8859_5_INIT)),
    ("iso8859-6", Scheme::Web(&web::ISO_8859_6_INIT)),
    ("iso8859-7", Scheme::Web(&web::ISO_8859_7_INIT)),
    ("iso8859-8", Scheme::Web(&web::ISO_8859_8_INIT)),
    ("iso8859-9", Scheme::WithControls(&web::WINDOWS_1254_INIT)),
    ("iso8859-10", Scheme::Web(&web::ISO_8859_10_INIT)),
    ("iso8859-11", Scheme::WithControls(&web::WINDOWS_874_INIT)),
    ("iso8859-13", Scheme::Web(&web::ISO_8859_13_INIT)),
    ("iso8859-14", Scheme::Web(&web::ISO_8859_14_INIT)),
    ("iso8859-15", Scheme::Web(&web::ISO_8859_15_INIT)),
    ("iso8859-16", Scheme::Web(&web::ISO_8859_16_INIT)),
    ("jis0201", Scheme::Page(&HALF_WIDTH_KANA)),
    ("jis0208", Scheme::Raw(Plane::Jis0208)),
    ("jis0212", Scheme::Raw(Plane::Jis0212)),
    ("koi8-r", Scheme::Web(&web::KOI8_R_INIT)),
    ("koi8-u", Scheme::Web(&web::KOI8_U_INIT)),
    ("ksc5601", Scheme::Raw(Plane::Ksc5601)),
    ("macCyrillic", Scheme::Web(&web::X_MAC_CYRILLIC_INIT)),
    ("macRoman", Scheme::Web(&web::MACINTOSH_INIT)),
    ("macUkraine", Scheme::Web(&web::X_MAC_CYRILLIC_INIT)),
    ("shiftjis", Scheme::Web(&web::SHIFT_JIS_INIT)),
    ("tis-620", Scheme::WithControls(&web::WINDOWS_874_INIT)),
];

/// The upper half of JIS X 0201.
static HALF_WIDTH_KANA: [char; 128] = {
    let mut upper = ['\0'; 128];
    let mut byte = 128;
    while byte < 256 {
        let offset = if matches!(byte, 0xa1..=0xdf) {
            0xff61 - 0xa1
        } else {
            0
        };
        upper[byte as usize - 128] =
            char::from_u32(byte + offset).expect("no surrogate is in range");
        byte += 1;
    }
    upper
};

static SYSTEM: AtomicUsize = AtomicUsize::new(Encoding::UTF8.0);

impl Encoding {
    pub(crate) const UTF8: Self = Self(0);
    pub(crate) const LATIN1: Self = Self(1);

    pub(crate) fn named(name: &Value) -> Result<Self> {
        let name = name.text()?;
        ENCODINGS
            .iter()
            .position(|(known, _)| name == *known)
            .map(Self)
            .ok_or_else(|| {
                Exception::error(format!("unknown encoding \"{name}\""))
                    .with_code(["TCL", "LOOKUP", "ENCODING", &name])
            })
    }

    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        ENCODINGS.iter().map(|(name, _)| *name)
    }

    /// The encoding of new channels. It starts as UTF-8 whatever the locale.
    pub(crate) fn system() -> Self {
        Self(SYSTEM.load(Ordering::Relaxed))
    }

    pub(crate) fn make_system(self) {
        SYSTEM.store(self.0, Ordering::Relaxed);
    }

    pub(crate) fn name(self) -> &'static str {
        ENCODINGS[self.0].0
    }

    fn scheme(self) -> Scheme {
        ENCODINGS[self.0].1
    }

    /// Converts a whole byte string to text.
    pub(crate) fn decode(self, bytes: &[u8]) -> Result<TextBuf> {
        let mut text = TextBuf::with_capacity(bytes.len())?;
        Decoder::new(self).decode(bytes, &mut text, true)?;
        Ok(text)
    }

    /// Converts a whole text to bytes.
    pub(crate) fn encode(self, text: &str) -> Result<Buffer<u8>> {
        let mut encoder = Encoder::new(self);
        let mut bytes = Buffer::with_capacity(text.len())?;
        encoder.encode(text, &mut bytes)?;
        encoder.finish(&mut bytes)?;
        Ok(bytes)
    }
}

/// The characters for bytes 128 to 255 of a single-byte encoding. An unassigned byte stands for
/// itself.
fn upper_half(page: &'static web::Encoding, has_controls: bool) -> Box<[char; 128]> {
    let bytes: [u8; 128] = std::array::from_fn(|at| at as u8 + 128);
    let (text, _) = page.decode_without_bom_handling(&bytes);
    let mut chars = text.chars();
    Box::new(bytes.map(|byte| match chars.next() {
        Some(ch) if ch != char::REPLACEMENT_CHARACTER && !(has_controls && byte < 0xa0) => ch,
        _ => byte.into(),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_reads_back_what_it_wrote_even_one_byte_at_a_time() {
        for name in Encoding::names() {
            let encoding = Encoding::named(&name.into()).unwrap();
            let survives = |ch: &char| {
                let text = ch.to_string();
                *encoding.decode(&encoding.encode(&text).unwrap()).unwrap() == text
            };
            let text: String = "aéЖก乎棙한😀z".chars().filter(survives).collect();
            assert!(!text.is_empty(), "{name}");
            let mut decoder = Decoder::new(encoding);
            let mut decoded = TextBuf::new();
            let mut held = Vec::new();
            for &byte in encoding.encode(&text).unwrap().iter() {
                held.push(byte);
                held.drain(..decoder.decode(&held, &mut decoded, false).unwrap());
            }
            assert_eq!(&*decoded, text, "{name}");
        }
    }
}
