//! Parsing JSON as RFC 8259 defines it.

use super::{json_error, repeated_key, too_deep};
use crate::meter::{self, stack};
use crate::value::{Buffer, TextBuf};
use crate::{DEEPEST_STRUCTURE, Dict, Exception, Interp, Key, Number, Outcome, Result, Value};

/// How many bytes are scanned between two checks of the meter.
const BYTES_PER_CHECK: usize = 1 << 16;

pub(super) fn parse(_: &Interp, args: &[Value]) -> Outcome {
    let text = args[0].text()?;
    let mut parser = JsonParser {
        text: text.strip_prefix('\u{feff}').unwrap_or(&text),
        position: 0,
    };
    let value = parser.value(0)?;
    match parser.next_token()? {
        None => Ok(value),
        Some(_) => Err(parser.unexpected("the end of the text")),
    }
}

struct JsonParser<'a> {
    text: &'a str,
    /// In bytes, and always at the start of a character.
    position: usize,
}

impl<'a> JsonParser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    #[cold]
    fn error_at(&self, position: usize, problem: &str, cause: &str) -> Exception {
        let before = &self.text[..position];
        let line = 1 + memchr::memchr_iter(b'\n', before.as_bytes()).count();
        let line_start = memchr::memrchr(b'\n', before.as_bytes()).map_or(0, |end| end + 1);
        let column = 1 + before[line_start..].chars().count();
        let message = format!("bad JSON at line {line}, column {column}: {problem}");
        json_error(message, cause)
    }

    #[cold]
    fn unexpected(&self, wanted: &str) -> Exception {
        let problem = match self.rest().chars().next() {
            Some(found) => format!("expected {wanted} but got {found:?}"),
            None => format!("expected {wanted} but the text ends"),
        };
        self.error_at(self.position, &problem, "SYNTAX")
    }

    /// Moves past `word` if it is next.
    fn accept(&mut self, word: &str) -> bool {
        let is_next = self.rest().starts_with(word);
        if is_next {
            self.position += word.len();
        }
        is_next
    }

    /// Moves past the bytes that pass a test, which must treat all those outside ASCII alike.
    fn take_while(&mut self, test: impl Fn(u8) -> bool) -> Result<&'a str> {
        let rest = self.rest();
        let mut length = 0;
        for chunk in rest.as_bytes().chunks(BYTES_PER_CHECK) {
            meter::check()?;
            let end = chunk.iter().position(|&byte| !test(byte));
            length += end.unwrap_or(chunk.len());
            if end.is_some() {
                break;
            }
        }
        self.position += length;
        Ok(&rest[..length])
    }

    /// Moves past white space, and gives the first byte after it.
    fn next_token(&mut self) -> Result<Option<u8>> {
        self.take_while(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'))?;
        Ok(self.rest().bytes().next())
    }

    fn accept_token(&mut self, token: &str) -> Result<bool> {
        self.next_token()?;
        Ok(self.accept(token))
    }

    fn value(&mut self, depth: u32) -> Outcome {
        match self.next_token()? {
            Some(b'[' | b'{') if depth >= DEEPEST_STRUCTURE => {
                Err(self.error_at(self.position, &too_deep(), "DEPTH"))
            }
            Some(b'-' | b'0'..=b'9') => self.number(),
            _ if self.accept("\"") => self.string(),
            _ if self.accept("[") => stack::recurse(|| self.array(depth + 1)),
            _ if self.accept("{") => stack::recurse(|| self.object(depth + 1)),
            _ if self.accept("true") => Ok(Value::boolean(true)),
            _ if self.accept("false") => Ok(Value::boolean(false)),
            _ if self.accept("null") => Ok(Value::NULL),
            _ => Err(self.unexpected("a value")),
        }
    }

    /// Parses items with commas between them, up to and including `close`.
    fn items(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        if self.accept_token(close)? {
            return Ok(());
        }
        loop {
            item(self)?;
            if self.accept_token(close)? {
                return Ok(());
            }
            if !self.accept(",") {
                return Err(self.unexpected(&format!("',' or '{close}'")));
            }
        }
    }

    fn array(&mut self, depth: u32) -> Outcome {
        let mut elements = Buffer::new();
        self.items("]", |parser| elements.push(parser.value(depth)?))?;
        Ok(Value::exact_list(elements))
    }

    fn object(&mut self, depth: u32) -> Outcome {
        let mut members = Dict::new();
        self.items("}", |parser| {
            if !parser.accept_token("\"")? {
                return Err(parser.unexpected("a key in double quotes"));
            }
            let start = parser.position - 1;
            let key = Key::new(&parser.string()?)?;
            if members.contains(&key) {
                return Err(parser.error_at(start, &repeated_key(&key), "KEY"));
            }
            if !parser.accept_token(":")? {
                return Err(parser.unexpected("':'"));
            }
            members.insert(key, parser.value(depth)?).map(drop)
        })?;
        Ok(Value::exact_dict(members))
    }

    fn digits(&mut self) -> Result<()> {
        match self.take_while(|byte| byte.is_ascii_digit())? {
            "" => Err(self.unexpected("a digit")),
            _ => Ok(()),
        }
    }

    fn number(&mut self) -> Outcome {
        let start = self.position;
        self.accept("-");
        if !self.accept("0") {
            self.digits()?;
        }
        if self.accept(".") {
            self.digits()?;
        }
        let significand = &self.text[start..self.position];
        if self.accept("e") || self.accept("E") {
            if !self.accept("+") {
                self.accept("-");
            }
            self.digits()?;
        }
        let spelling = &self.text[start..self.position];
        if spelling == "-0" {
            return Ok((-0.0).into());
        }
        // Every JSON number is also a Tcl number with the same meaning.
        let is_in_range = |number: &Number<'_>| match *number {
            Number::Double(0.0) => significand.bytes().all(|byte| b"-0.".contains(&byte)),
            Number::Double(number) => number.is_finite(),
            _ => true,
        };
        let spelling = Value::copy_of(spelling)?;
        let number = spelling.number()?.filter(is_in_range).map(Value::from);
        number.ok_or_else(|| self.error_at(start, "the number is out of range", "RANGE"))
    }

    /// Parses what follows an opening quote.
    fn string(&mut self) -> Outcome {
        let mut unescaped = TextBuf::new();
        loop {
            let plain = self.take_while(|byte| byte >= b' ' && byte != b'"' && byte != b'\\')?;
            let is_closed = self.accept("\"");
            if is_closed && unescaped.is_empty() {
                return Value::string(plain);
            }
            unescaped.push_str(plain)?;
            if is_closed {
                return Value::string(&unescaped);
            }
            if !self.accept("\\") {
                return Err(self.unexpected("a closing quote"));
            }
            unescaped.push(self.escape()?)?;
        }
    }

    /// Parses what follows a backslash.
    fn escape(&mut self) -> Result<char> {
        if self.accept("u") {
            return self.unicode_escape();
        }
        let escaped = match self.rest().bytes().next() {
            Some(byte @ (b'"' | b'\\' | b'/')) => byte.into(),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => return Err(self.unexpected("an escape sequence")),
        };
        self.position += 1;
        Ok(escaped)
    }

    fn unicode_escape(&mut self) -> Result<char> {
        let start = self.position - 2;
        let first = self.code_unit()?;
        let is_high_surrogate = (0xd800..0xdc00).contains(&first);
        let second = match is_high_surrogate && self.accept("\\u") {
            true => Some(self.code_unit()?),
            false => None,
        };
        match char::decode_utf16([first].into_iter().chain(second)).next() {
            Some(Ok(decoded)) => Ok(decoded),
            _ => Err(self.error_at(start, "half of a surrogate pair", "SYNTAX")),
        }
    }

    fn code_unit(&mut self) -> Result<u16> {
        let unit = self
            .rest()
            .get(..4)
            .filter(|digits| !digits.starts_with('+'))
            .and_then(|digits| u16::from_str_radix(digits, 16).ok())
            .ok_or_else(|| self.unexpected("four hexadecimal digits"))?;
        self.position += 4;
        Ok(unit)
    }
}
