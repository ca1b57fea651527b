//! How a list is written: splitting text into elements, and quoting an element.

use std::ops::Range;

use super::{TextBuf, Value, escape};
use crate::{Exception, Result, meter};

/// Whether the byte separates list elements.
#[inline(always)]
pub(crate) const fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// Where one element lies in the text of a list, without its braces or quotes.
pub(crate) struct Element {
    pub(crate) range: Range<usize>,
    /// Whether the text holds backslash sequences that stand for other characters.
    pub(crate) escaped: bool,
}

impl Element {
    pub(crate) fn value(&self, list: &str) -> Result<Value> {
        let mut rest = &list[self.range.clone()];
        if !self.escaped {
            return Value::copy_of(rest);
        }
        let mut text = TextBuf::with_capacity(rest.len())?;
        while let Some(at) = rest.find('\\') {
            meter::check()?;
            let (ch, len) = escape::decode(&rest[at..]);
            text.push_str(&rest[..at])?;
            text.push(ch)?;
            rest = &rest[at + len..];
        }
        text.push_str(rest)?;
        Ok(text.into())
    }
}

/// Finds the elements of a list one by one.
pub(crate) struct Splitter<'a> {
    text: &'a str,
    at: usize,
    /// What error messages call the text.
    noun: &'static str,
}

impl<'a> Splitter<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self {
            text,
            at: 0,
            noun: "list",
        }
    }

    pub(super) fn for_dict(text: &'a str) -> Self {
        Self {
            text,
            at: 0,
            noun: "dict",
        }
    }

    /// The offset of the element that is next, or that was found to be malformed.
    pub(crate) fn position(&self) -> usize {
        self.at
    }

    pub(crate) fn next_element(&mut self) -> Result<Option<Element>> {
        meter::check()?;
        let bytes = self.text.as_bytes();
        while bytes.get(self.at).is_some_and(|&byte| is_space(byte)) {
            self.at += 1;
        }
        let start = self.at;
        let (element, closer) = match bytes.get(start) {
            None => return Ok(None),
            Some(b'{') => (self.braced(start + 1)?, "braces"),
            Some(b'"') => (self.until(start + 1, |byte| byte == b'"'), "quotes"),
            Some(_) => {
                let element = self.until(start, is_space);
                self.at = element.range.end;
                return Ok(Some(element));
            }
        };
        let after = element.range.end + 1;
        if after > bytes.len() {
            return Err(self.error(format!("unmatched open quote in {}", self.noun), "QUOTE"));
        }
        if bytes.get(after).is_some_and(|&byte| !is_space(byte)) {
            let len = bytes[after..]
                .iter()
                .take(20)
                .take_while(|&&byte| !is_space(byte))
                .count();
            let junk = &self.text[after..self.text.floor_char_boundary(after + len)];
            let message = format!(
                "{} element in {closer} followed by \"{junk}\" instead of space",
                self.noun
            );
            return Err(self.error(message, "JUNK"));
        }
        self.at = after;
        Ok(Some(element))
    }

    fn braced(&self, start: usize) -> Result<Element> {
        match matching_brace(self.text.as_bytes(), start) {
            Some(end) => Ok(Element {
                range: start..end,
                escaped: false,
            }),
            None => Err(self.error(format!("unmatched open brace in {}", self.noun), "BRACE")),
        }
    }

    #[inline]
    fn until(&self, start: usize, ends: impl Fn(u8) -> bool) -> Element {
        let mut at = start;
        let mut escaped = false;
        while let Some(&byte) = self.text.as_bytes().get(at).filter(|&&byte| !ends(byte)) {
            escaped |= byte == b'\\';
            at += if byte == b'\\' {
                escape::decode(&self.text[at..]).1
            } else {
                1
            };
        }
        Element {
            range: start..at,
            escaped,
        }
    }

    fn error(&self, message: String, cause: &str) -> Exception {
        let kind = if self.noun == "dict" {
            "DICTIONARY"
        } else {
            "LIST"
        };
        Exception::error(message).with_code(["TCL", "VALUE", kind, cause])
    }
}

/// The offset of the brace that closes the one just before `start`.
pub(crate) fn matching_brace(bytes: &[u8], start: usize) -> Option<usize> {
    let mut at = start;
    let mut depth = 1usize;
    loop {
        match *bytes.get(at)? {
            b'{' => depth += 1,
            b'}' if depth == 1 => return Some(at),
            b'}' => depth -= 1,
            b'\\' => at += 1,
            _ => {}
        }
        at += 1;
    }
}

/// How an element must be written to come back unchanged.
#[derive(PartialEq)]
pub(super) enum Quoting {
    Bare,
    Braces,
    /// Backslashes before everything special except balanced braces.
    LightEscapes,
    Escapes,
}

pub(super) fn quoting(text: &str, is_first: bool) -> Quoting {
    let bytes = text.as_bytes();
    let mut wants_braces =
        matches!(bytes.first(), None | Some(b'{' | b'"')) || is_first && bytes[0] == b'#';
    let mut wants_escapes = false;
    let mut depth = 0usize;
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'{' => depth += 1,
            b'}' if depth == 0 => return Quoting::Escapes,
            b'}' => depth -= 1,
            b']' | b'"' => wants_escapes = true,
            b'[' | b'$' | b';' | b' ' | b'\t'..=b'\r' => wants_braces = true,
            b'\\' => {
                match bytes.get(at + 1) {
                    None | Some(b'\n') => return Quoting::Escapes,
                    Some(b'{' | b'}' | b'\\') => at += 1,
                    Some(_) => {}
                }
                wants_braces = true;
            }
            _ => {}
        }
        at += 1;
    }
    match (depth, wants_braces, wants_escapes) {
        (1.., ..) => Quoting::Escapes,
        (_, true, _) => Quoting::Braces,
        (_, _, true) => Quoting::LightEscapes,
        _ => Quoting::Bare,
    }
}

/// Appends `text` as one list element. The first of a list must not look like a comment.
pub(crate) fn write_element(out: &mut TextBuf, text: &str, is_first: bool) -> Result<()> {
    let quoting = quoting(text, is_first);
    match quoting {
        Quoting::Bare => out.push_str(text),
        Quoting::Braces => ["{", text, "}"]
            .into_iter()
            .try_for_each(|part| out.push_str(part)),
        Quoting::LightEscapes | Quoting::Escapes => text.char_indices().try_for_each(|(at, ch)| {
            meter::check()?;
            let escaped = match ch {
                '\t' => 't',
                '\n' => 'n',
                '\x0b' => 'v',
                '\x0c' => 'f',
                '\r' => 'r',
                ']' | '[' | '$' | ';' | ' ' | '\\' | '"' => ch,
                '{' | '}' if quoting == Quoting::Escapes => ch,
                '#' if is_first && at == 0 => ch,
                _ => return out.push(ch),
            };
            out.push('\\')?;
            out.push(escaped)
        }),
    }
}
