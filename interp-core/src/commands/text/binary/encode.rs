//! `binary encode`.

use super::hex_digit;
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::{Buffer, TextBuf};
use crate::{Exception, Interp, Outcome, Result, Value, keyword, meter};

const USAGE: &str = "?-maxlen len? ?-wrapchar char? data";

pub(in super::super) const ROWS: &[Builtin] = &[
    builtin("base64", USAGE, 1..=MANY, base64),
    builtin("hex", "data", 1..=1, hex),
    builtin("uuencode", USAGE, 1..=MANY, uuencode),
];

const BASE64_DIGITS: &[u8; 64] =
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// How the output is broken into lines.
struct Wrapping {
    width: usize,
    separator: Value,
}

impl Wrapping {
    /// Reads the options that precede the data.
    fn read(args: &[Value], width: usize, widths: std::ops::RangeInclusive<i32>) -> Result<Self> {
        let (options, [_data]) = args.as_chunks::<2>() else {
            return Err(Exception::wrong_args(&[], USAGE));
        };
        let mut wrapping = Self {
            width,
            separator: '\n'.into(),
        };
        for [option, value] in options {
            match keyword::exact(option, "option", &["-maxlen", "-wrapchar"])? {
                "-wrapchar" => wrapping.separator = value.clone(),
                _ if widths.contains(&value.as_i32()?) => wrapping.width = value.as_i32()? as usize,
                _ => return Err(option_error("line length out of range", "LINE_LENGTH")),
            }
        }
        Ok(wrapping)
    }
}

fn option_error(message: &str, cause: &str) -> Exception {
    Exception::error(message).with_code(["TCL", "BINARY", "ENCODE", cause])
}

/// The bits of up to three bytes, six at a time, and filled with zeros.
#[inline(always)]
fn sextets(group: &[u8]) -> [u8; 4] {
    let bits = group
        .iter()
        .zip([16, 8, 0])
        .fold(0, |bits, (&byte, shift)| bits | u32::from(byte) << shift);
    [18, 12, 6, 0].map(|shift| (bits >> shift) as u8 & 0x3f)
}

/// Encodes each group of `BYTES` bytes as `DIGITS` ASCII digits. The last group may be short.
#[inline]
fn encode_groups<const BYTES: usize, const DIGITS: usize>(
    data: &[u8],
    digits: impl Fn(&[u8]) -> [u8; DIGITS],
) -> Outcome {
    let mut out = Buffer::new();
    out.resize(data.len().div_ceil(BYTES) * DIGITS, 0)?;
    let (groups, last) = data.as_chunks::<BYTES>();
    let mut places = out.as_chunks_mut::<DIGITS>().0.iter_mut();
    for (group, place) in groups.iter().zip(&mut places) {
        meter::check()?;
        *place = digits(group);
    }
    places.for_each(|place| *place = digits(last));
    Ok(String::from_utf8(out.into_vec()).unwrap_or_default().into())
}

fn hex(_: &Interp, args: &[Value]) -> Outcome {
    encode_groups::<1, 2>(&args[0].as_bytes()?, |group| {
        [group[0] >> 4, group[0] & 0xf].map(hex_digit)
    })
}

fn base64(_: &Interp, args: &[Value]) -> Outcome {
    let Wrapping { width, separator } = Wrapping::read(args, 0, 0..=i32::MAX)?;
    let unbroken = encode_groups::<3, 4>(&args[args.len() - 1].as_bytes()?, |group| {
        let mut digits = sextets(group).map(|sextet| BASE64_DIGITS[usize::from(sextet)]);
        digits[group.len() + 1..].fill(b'=');
        digits
    })?;
    if width == 0 {
        return Ok(unbroken);
    }
    let digits = unbroken.text()?;
    let separator = separator.text()?;
    let mut out = TextBuf::new();
    for start in (0..digits.len()).step_by(width) {
        meter::check()?;
        out.push_str(if start == 0 { "" } else { &separator })?;
        out.push_str(&digits[start..digits.len().min(start + width)])?;
    }
    Ok(out.into())
}

fn uuencode(_: &Interp, args: &[Value]) -> Outcome {
    let Wrapping { width, separator } = Wrapping::read(args, 61, 5..=85)?;
    let data = args[args.len() - 1].as_bytes()?;
    let separator = separator.text()?;
    if !separator
        .strip_suffix('\n')
        .unwrap_or(&separator)
        .bytes()
        .all(|byte| b"\t\x0b\x0c\r".contains(&byte))
    {
        return Err(option_error(
            "invalid wrapchar; will defeat decoding",
            "WRAPCHAR",
        ));
    }
    let mut out = TextBuf::new();
    for line in data.chunks((width - 1) / 4 * 3) {
        meter::check()?;
        let body = line
            .chunks(3)
            .flat_map(|group| sextets(group).into_iter().take(group.len() + 1));
        for sextet in [line.len() as u8].into_iter().chain(body) {
            out.push(if sextet == 0 {
                '`'
            } else {
                char::from(b' ' + sextet)
            })?;
        }
        out.push_str(&separator)?;
    }
    Ok(out.into())
}
