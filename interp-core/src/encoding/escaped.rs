//! ISO 2022, in which escape sequences switch between national character sets.

use std::collections::HashMap;
use std::sync::LazyLock;

use encoding_rs as web;

use crate::value::{Buffer, TextBuf};
use crate::{Result, meter};

const ESCAPE: u8 = 0x1b;
const SHIFT_OUT: u8 = 0x0e;
const SHIFT_IN: u8 = 0x0f;

/// Announces that shifting out will mean Korean.
const KOREAN_DESIGNATION: &[u8] = b"\x1b$)C";

/// A set of 94 by 94 characters.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Plane {
    Jis0208,
    Jis0212,
    Gb2312,
    Ksc5601,
}

/// The sequences that select a plane, or ASCII. The first for each is the one that is written.
const SELECTORS: &[(&[u8], Option<Plane>)] = &[
    (b"\x1b(B", None),
    (b"\x1b$B", Some(Plane::Jis0208)),
    (b"\x1b$(D", Some(Plane::Jis0212)),
    (b"\x1b$A", Some(Plane::Gb2312)),
    (b"\x1b$(C", Some(Plane::Ksc5601)),
    (b"\x1b(J", None),
    (b"\x1b$@", Some(Plane::Jis0208)),
    (KOREAN_DESIGNATION, None),
    (&[SHIFT_IN], None),
    (&[SHIFT_OUT], Some(Plane::Ksc5601)),
];

impl Plane {
    /// The EUC encoding that holds the plane, with the high bit of each byte set.
    fn host(self) -> &'static web::Encoding {
        match self {
            Self::Jis0208 | Self::Jis0212 => web::EUC_JP,
            Self::Gb2312 => web::GBK,
            Self::Ksc5601 => web::EUC_KR,
        }
    }

    pub(super) fn decode(self, [row, cell]: [u8; 2]) -> char {
        let bytes = [0x8f, row | 0x80, cell | 0x80];
        let (text, _) = self
            .host()
            .decode_without_bom_handling(&bytes[usize::from(self != Self::Jis0212)..]);
        text.chars().next().unwrap_or(char::REPLACEMENT_CHARACTER)
    }

    pub(super) fn encode(self, ch: char) -> Option<[u8; 2]> {
        // The WHATWG standard only decodes this plane, so `encoding_rs` has no table for encoding
        // it.
        static SUPPLEMENT: LazyLock<HashMap<char, [u8; 2]>> = LazyLock::new(|| {
            let places = (0x21..0x7f).flat_map(|row| (0x21..0x7f).map(move |cell| [row, cell]));
            let entries = places.map(|place| (Plane::Jis0212.decode(place), place));
            entries
                .filter(|(ch, _)| *ch != char::REPLACEMENT_CHARACTER)
                .collect()
        });
        if self == Self::Jis0212 {
            return SUPPLEMENT.get(&ch).copied();
        }
        // Later rows are vendors' additions, which repeat characters of the supplement.
        let last_row = if self == Self::Jis0208 { 0xf4 } else { 0xfe };
        match *self.host().encode(ch.encode_utf8(&mut [0; 4])).0 {
            [row @ 0xa1..=0xfe, cell @ 0xa1..=0xfe] if row <= last_row => {
                Some([row & 0x7f, cell & 0x7f])
            }
            _ => None,
        }
    }
}

/// Appends the text of `bytes`, and returns how many it used. `current` is the plane in force.
pub(super) fn decode(
    current: &mut Option<Plane>,
    bytes: &[u8],
    text: &mut TextBuf,
    complete: bool,
) -> Result<usize> {
    let mut rest = bytes;
    while let Some(&first) = rest.first() {
        if first < b' '
            && let Some((selector, plane)) = SELECTORS
                .iter()
                .find(|(selector, _)| rest.starts_with(selector))
        {
            *current = *plane;
            rest = &rest[selector.len()..];
            continue;
        }
        let (ch, size) = match (*current, rest) {
            (_, [ESCAPE, ..])
                if !complete
                    && SELECTORS
                        .iter()
                        .any(|(selector, _)| selector.starts_with(rest)) =>
            {
                break;
            }
            (Some(_), [b'!'..=b'~']) if !complete => break,
            (Some(plane), &[row @ b'!'..=b'~', cell, ..]) => (plane.decode([row, cell]), 2),
            _ => (first.into(), 1),
        };
        text.push(ch)?;
        rest = &rest[size..];
    }
    Ok(bytes.len() - rest.len())
}

/// Writes ISO 2022 in its general form, or in the Korean one, which shifts in place of escaping.
pub(super) struct Writer {
    is_korean: bool,
    has_started: bool,
    current: Option<Plane>,
}

impl Writer {
    pub(super) fn new(is_korean: bool) -> Self {
        Self {
            is_korean,
            has_started: false,
            current: None,
        }
    }

    pub(super) fn encode(&mut self, text: &str, bytes: &mut Buffer<u8>) -> Result<()> {
        const PLANES: [Plane; 4] = [
            Plane::Jis0208,
            Plane::Jis0212,
            Plane::Gb2312,
            Plane::Ksc5601,
        ];
        if self.is_korean && !std::mem::replace(&mut self.has_started, true) {
            bytes.extend_from_slice(KOREAN_DESIGNATION)?;
        }
        for ch in text.chars() {
            meter::check()?;
            let planes = self
                .current
                .iter()
                .chain(&PLANES[if self.is_korean { 3 } else { 0 }..]);
            let place = planes
                .filter(|_| !ch.is_ascii())
                .find_map(|&plane| Some((plane, plane.encode(ch)?)));
            self.select(place.map(|(plane, _)| plane), bytes)?;
            match place {
                Some((_, pair)) => bytes.extend_from_slice(&pair)?,
                None => bytes.push(if ch.is_ascii() { ch as u8 } else { b'?' })?,
            }
        }
        Ok(())
    }

    pub(super) fn select(&mut self, plane: Option<Plane>, bytes: &mut Buffer<u8>) -> Result<()> {
        if std::mem::replace(&mut self.current, plane) == plane {
            return Ok(());
        }
        let mut selectors = SELECTORS.iter().filter(|(_, selected)| *selected == plane);
        let selector = if self.is_korean {
            selectors.next_back()
        } else {
            selectors.next()
        };
        selector.map_or(Ok(()), |(selector, _)| bytes.extend_from_slice(selector))
    }
}
