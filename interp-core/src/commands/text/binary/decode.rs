//! `binary decode`.

use crate::runtime::names::{Builtin, builtin};
use crate::value::Buffer;
use crate::value::list_syntax::is_space;
use crate::{Exception, Interp, Outcome, Result, Text, Value, keyword, meter};

pub(in super::super) const ROWS: &[Builtin] = &[
    builtin("base64", "?options? data", 1..=2, base64),
    builtin("hex", "?options? data", 1..=2, hex),
    builtin("uuencode", "?options? data", 1..=2, uuencode),
];

/// Reads `?-strict? data`.
fn operands(args: &[Value]) -> Result<(bool, Text<'_>)> {
    if let [option, _] = args {
        keyword::exact(option, "option", &["-strict"])?;
    }
    Ok((args.len() == 2, args[args.len() - 1].text()?))
}

/// The error for the character at byte `at`.
fn invalid(what: &str, text: &str, at: usize) -> Exception {
    let (before, rest) = text.split_at(text.floor_char_boundary(at));
    let ch = rest.chars().next().unwrap_or_default();
    let position = before.chars().count();
    Exception::error(format!("invalid {what} \"{ch}\" at position {position}"))
        .with_code(["TCL", "BINARY", "DECODE", "INVALID"])
}

/// Gathers groups of bits into bytes. What is left over at the end is dropped.
#[derive(Default)]
struct Bits {
    bytes: Buffer<u8>,
    held: u32,
    count: u32,
}

impl Bits {
    #[inline]
    fn push(&mut self, digit: u8, width: u32) -> Result<()> {
        self.held = self.held << width | u32::from(digit);
        self.count += width;
        if self.count >= 8 {
            self.count -= 8;
            self.bytes.push((self.held >> self.count) as u8)?;
        }
        Ok(())
    }
}

fn hex(_: &Interp, args: &[Value]) -> Outcome {
    let (is_strict, text) = operands(args)?;
    let mut out = Bits::default();
    for (at, byte) in text.bytes().enumerate() {
        meter::check()?;
        match char::from(byte).to_digit(16) {
            Some(digit) => out.push(digit as u8, 4)?,
            None if !is_strict && is_space(byte) => {}
            None => return Err(invalid("hexadecimal digit", &text, at)),
        }
    }
    Ok(out.bytes.into())
}

fn base64(_: &Interp, args: &[Value]) -> Outcome {
    let (is_strict, text) = operands(args)?;
    let mut out = Bits::default();
    let mut digits_end = text.len();
    for (at, byte) in text.bytes().enumerate() {
        meter::check()?;
        match byte {
            b'A'..=b'Z' => out.push(byte - b'A', 6)?,
            b'a'..=b'z' => out.push(byte - b'a' + 26, 6)?,
            b'0'..=b'9' => out.push(byte - b'0' + 52, 6)?,
            b'+' => out.push(62, 6)?,
            b'/' => out.push(63, 6)?,
            _ if is_strict || byte == b'=' => {
                digits_end = at;
                break;
            }
            _ => {}
        }
    }
    // After its digits, strict data has nothing but the padding of an incomplete group, or part of
    // it.
    let padding = text.as_bytes()[digits_end..]
        .iter()
        .take_while(|&&byte| byte == b'=')
        .count();
    let offender = match (digits_end % 4, text.len() - digits_end) {
        (1, 0) => Some(digits_end - 1),
        (_, 0) => None,
        (0 | 1, _) => Some(digits_end),
        (digits, rest) if padding >= 4 - digits => {
            (rest > 4 - digits).then_some(digits_end + 3 - digits)
        }
        (_, rest) => (rest > padding).then_some(digits_end + padding),
    };
    match offender.filter(|_| is_strict) {
        Some(at) => Err(invalid("base64 character", &text, at)),
        None => Ok(out.bytes.into()),
    }
}

fn uuencode(_: &Interp, args: &[Value]) -> Outcome {
    let (is_strict, text) = operands(args)?;
    let mut out = Buffer::new();
    let too_short =
        || Exception::error("short uuencode data").with_code(["TCL", "BINARY", "DECODE", "SHORT"]);
    let mut input = text.bytes().enumerate();
    let mut next_sextet = |is_within_line: bool| {
        for (at, byte) in input.by_ref() {
            meter::check()?;
            match byte {
                b' '..=b'`' => return Ok(Some((byte - b' ') & 0x3f)),
                b'\n' if is_strict && is_within_line => return Err(too_short()),
                _ if (is_strict || !is_within_line) && !is_space(byte) => {
                    return Err(invalid("uuencode character", &text, at));
                }
                _ => {}
            }
        }
        Ok(None)
    };
    while let Some(mut owed) = next_sextet(false)?.map(usize::from) {
        while owed > 0 {
            let mut bits = 0u32;
            let wanted = owed.min(3);
            for place in 0..4 {
                bits = bits << 6
                    | match next_sextet(true)? {
                        Some(sextet) => u32::from(sextet),
                        None if place > 0 => 0x20,
                        None if is_strict => return Err(too_short()),
                        None => return Ok(out.into()),
                    };
            }
            out.extend_from_slice(&bits.to_be_bytes()[1..=wanted])?;
            owed -= wanted;
        }
    }
    Ok(out.into())
}
