//! `binary encode`.

use super::HEX_DIGITS;
use crate::builtin::{Builtin, MANY, builtin};
use crate::meter::{self, TextBuf};
use crate::{Exception, Interp, Outcome, Result, Value, keyword};

const USAGE: &str = "?-maxlen len? ?-wrapchar char? data";

pub(in super::super) const ROWS: &[Builtin] = &[
    builtin("base64", USAGE, 1..=MANY, base64),
    builtin("hex", "data", 1..=1, hex),
    builtin("uuencode", USAGE, 1..=MANY, uuencode),
];

const BASE64_DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// How the output is broken into lines.
struct Wrapping {
    width: usize,
    separator: Value,
}

impl Wrapping {
    /// Reads the options that precede the data.
    fn read(args: &[Value], width: usize, widths: std::ops::RangeInclusive<i32>) -> Result<Self> {
        let (options, [_data]) = args.as_chunks::<2>() else { return Err(Exception::wrong_args(&[], USAGE)) };
        let mut wrapping = Self { width, separator: '\n'.into() };
        for [option, value] in options {
            match keyword::exact(option, "option", &["-maxlen", "-wrapchar"])? {
                "-wrapchar" => wrapping.separator = value.clone(),
                _ if widths.contains(&value.as_i32()?) => wrapping.width = value.as_i32()? as usize,
                _ => return Err(refusal("line length out of range", "LINE_LENGTH")),
            }
        }
        Ok(wrapping)
    }
}

fn refusal(message: &str, cause: &str) -> Exception {
    Exception::error(message).with_code(["TCL", "BINARY", "ENCODE", cause])
}

/// The bits of `bytes`, six at a time. The last group is filled with zeros.
fn sextets(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.chunks(3).flat_map(|group| {
        let bits =
            group.iter().zip([16, 8, 0]).fold(0, |bits, (&byte, shift)| bits | u32::from(byte) << shift);
        [18, 12, 6, 0].map(|shift| (bits >> shift) as u8 & 0x3f).into_iter().take(group.len() + 1)
    })
}

fn hex(_: &Interp, args: &[Value]) -> Outcome {
    let data = args[0].as_bytes()?;
    let mut out = TextBuf::with_capacity(data.len() * 2)?;
    for digit in data.iter().flat_map(|byte| [byte >> 4, byte & 0xf]) {
        meter::check()?;
        out.push(HEX_DIGITS[usize::from(digit)].into())?;
    }
    Ok(out.into())
}

fn base64(_: &Interp, args: &[Value]) -> Outcome {
    let Wrapping { width, separator } = Wrapping::read(args, 0, 0..=i32::MAX)?;
    let (data, separator) = (args[args.len() - 1].as_bytes()?, separator.text()?);
    let len = data.len().div_ceil(3) * 4;
    let (mut out, mut column) = (TextBuf::with_capacity(len)?, 0);
    let digits = sextets(&data).map(|sextet| BASE64_DIGITS[usize::from(sextet)]);
    for digit in digits.chain([b'='; 2]).take(len) {
        meter::check()?;
        if column == width && width > 0 {
            out.push_str(&separator)?;
            column = 0;
        }
        out.push(digit.into())?;
        column += 1;
    }
    Ok(out.into())
}

fn uuencode(_: &Interp, args: &[Value]) -> Outcome {
    let Wrapping { width, separator } = Wrapping::read(args, 61, 5..=85)?;
    let (data, separator) = (args[args.len() - 1].as_bytes()?, separator.text()?);
    if !separator.strip_suffix('\n').unwrap_or(&separator).bytes().all(|byte| b"\t\x0b\x0c\r".contains(&byte))
    {
        return Err(refusal("invalid wrapchar; will defeat decoding", "WRAPCHAR"));
    }
    let mut out = TextBuf::new();
    for line in data.chunks((width - 1) / 4 * 3) {
        meter::check()?;
        for sextet in [line.len() as u8].into_iter().chain(sextets(line)) {
            out.push(if sextet == 0 { '`' } else { char::from(b' ' + sextet) })?;
        }
        out.push_str(&separator)?;
    }
    Ok(out.into())
}
