//! Characters: walking modified UTF-8, `Tcl_UniChar`, case and classes.

use std::ffi::{c_int, c_ulong};

use tclave_core::embed::{is_in_class, to_lower, to_title, to_upper};

use super::dstring::DString;
use crate::ffi::{Array, Out, Str, encode};

fn expected_length(lead: u8) -> usize {
    match lead {
        0xc0 | 0xc2..=0xdf => 2,
        0xe0..=0xef => 3,
        0xf0..=0xf4 => 4,
        _ => 1,
    }
}

/// The first code point and its length. A byte that makes no sense stands for itself.
fn first_code(bytes: &[u8]) -> Option<(u32, usize)> {
    let lead = *bytes.first()?;
    let length = expected_length(lead);
    let tail = bytes
        .get(1..length)
        .filter(|tail| !tail.is_empty() && tail.iter().all(|byte| byte & 0xc0 == 0x80));
    let code = tail.map(|tail| {
        tail.iter()
            .fold(u32::from(lead & 0x7f >> length), |code, byte| {
                code << 6 | u32::from(byte & 0x3f)
            })
    });
    let is_valid = |code: &u32| match length {
        2 => *code == 0 || *code >= 0x80,
        3 => *code >= 0x800,
        _ => (0x1_0000..0x11_0000).contains(code),
    };
    Some(
        code.filter(is_valid)
            .map_or((lead.into(), 1), |code| (code, length)),
    )
}

/// Each code point, with its offset.
fn codes_of(bytes: &[u8]) -> impl Iterator<Item = (usize, u32)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (code, length) = first_code(&bytes[at..])?;
        at += length;
        Some((at - length, code))
    })
}

fn units_of_code(code: u32) -> impl Iterator<Item = u16> {
    let (first, second) = match code.checked_sub(0x1_0000) {
        Some(high) => (
            0xd800 | (high >> 10) as u16,
            Some(0xdc00 | (high & 0x3ff) as u16),
        ),
        None => (code as u16, None),
    };
    std::iter::once(first).chain(second)
}

pub(crate) fn units_of(bytes: &[u8]) -> impl Iterator<Item = u16> {
    codes_of(bytes).flat_map(|(_, code)| units_of_code(code))
}

fn bytes_of_code(code: u32) -> Vec<u8> {
    match char::from_u32(code) {
        Some(ch) => encode(ch.encode_utf8(&mut [0; 4])).into(),
        None if code < 0x1_0000 => vec![
            0xed,
            0x80 | (code >> 6 & 0x3f) as u8,
            0x80 | (code & 0x3f) as u8,
        ],
        None => "\u{fffd}".into(),
    }
}

pub(crate) fn from_units(units: &[u16]) -> Vec<u8> {
    let codes = char::decode_utf16(units.iter().copied());
    codes
        .flat_map(|code| {
            bytes_of_code(code.map_or_else(|lone| lone.unpaired_surrogate().into(), u32::from))
        })
        .collect()
}

/// The units, where a negative count means up to a zero.
pub(crate) fn counted_units<'a>(units: Array<u16>, count: c_int) -> &'a [u16] {
    if count < 0 {
        units.until(|&unit| unit == 0)
    } else {
        units.first(count)
    }
}

/// The start of the character that the byte at `offset` is part of.
pub(crate) fn floor_boundary(bytes: &[u8], offset: usize) -> usize {
    let offset = offset.min(bytes.len());
    let reaches = |start: &usize| start + expected_length(bytes[*start]) > offset;
    let is_inside = bytes.get(offset).is_some_and(|byte| byte & 0xc0 == 0x80);
    (offset.saturating_sub(3)..offset)
        .rev()
        .find(reaches)
        .filter(|_| is_inside)
        .unwrap_or(offset)
}

pub(crate) fn is_complete(bytes: &[u8]) -> bool {
    bytes
        .first()
        .is_some_and(|&lead| bytes.len() >= expected_length(lead))
}

fn first_of(text: Str) -> (u32, usize) {
    first_code(text.prefix(expected_length(text.counted(1)[0]))).unwrap_or((0, 1))
}

/// A character beyond 16 bits comes in two calls: its first byte gives one half, and the rest the other.
pub extern "C" fn Tcl_UtfToUniChar(text: Str, unit: &mut std::mem::MaybeUninit<u16>) -> c_int {
    thread_local!(static HALF_READ: std::cell::Cell<(usize, u16)> = const { std::cell::Cell::new((0, 0)) });
    let (code, length) = first_of(text);
    let mut units = units_of_code(code);
    let (first, length) = match (
        units.next().unwrap_or_default(),
        units.next(),
        HALF_READ.take(),
    ) {
        (0x80..=0xbf, _, (address, low)) if address == text.pointer().addr() => (low, 3),
        (high, Some(low), _) => {
            HALF_READ.set((text.pointer().addr() + 1, low));
            (high, 1)
        }
        (only, ..) => (only, length),
    };
    unit.write(first);
    length as c_int
}

pub extern "C" fn Tcl_UniCharToUtf(code: c_int, out: Out<u8>) -> c_int {
    let bytes = bytes_of_code(if code as u32 > 0xffff {
        0xfffd
    } else {
        code as u32
    });
    out.fill(&bytes);
    bytes.len() as c_int
}

pub extern "C" fn Tcl_UniCharToUtfDString(units: Array<u16>, count: c_int, into: &DString) -> Str {
    let old = into.bytes().len();
    into.append(&from_units(counted_units(units, count)));
    into.string().offset(old)
}

pub extern "C" fn Tcl_UtfToUniCharDString(text: Str, length: c_int, into: &DString) -> Str {
    let old = into.bytes().len();
    let bytes: Vec<u8> = units_of(text.counted(length))
        .chain([0])
        .flat_map(u16::to_ne_bytes)
        .collect();
    into.append(&bytes);
    into.set_length(old + bytes.len() - size_of::<u16>());
    into.string().offset(old)
}

pub extern "C" fn Tcl_UtfCharComplete(text: Str, length: c_int) -> c_int {
    is_complete(text.counted(length.max(0))).into()
}

pub extern "C" fn Tcl_NumUtfChars(text: Str, length: c_int) -> c_int {
    units_of(text.counted(length)).count() as c_int
}

pub extern "C" fn Tcl_UtfNext(text: Str) -> Str {
    text.offset(first_of(text).1)
}

pub extern "C" fn Tcl_UtfPrev(text: Str, start: Str) -> Str {
    let before =
        start.counted(text.pointer().addr().saturating_sub(start.pointer().addr()) as c_int);
    start.offset(floor_boundary(before, before.len().saturating_sub(1)))
}

pub extern "C" fn Tcl_UtfAtIndex(mut text: Str, mut index: c_int) -> Str {
    while index > 0 {
        let (code, length) = first_of(text);
        index -= units_of_code(code).count() as c_int;
        text = text.offset(length);
    }
    text
}

pub extern "C" fn Tcl_UniCharAtIndex(text: Str, index: c_int) -> u16 {
    units_of(text.bytes())
        .nth(index as usize)
        .unwrap_or_default()
}

fn places_of(text: Str, wanted: c_int) -> impl Iterator<Item = Str> {
    let bytes = text.bytes();
    codes_of(bytes)
        .chain([(bytes.len(), 0)])
        .filter(move |(_, code)| *code == wanted as u32)
        .map(move |(at, _)| text.offset(at))
}

pub extern "C" fn Tcl_UtfFindFirst(text: Str, wanted: c_int) -> Str {
    places_of(text, wanted).next().unwrap_or(Str::NULL)
}

pub extern "C" fn Tcl_UtfFindLast(text: Str, wanted: c_int) -> Str {
    places_of(text, wanted).last().unwrap_or(Str::NULL)
}

pub extern "C" fn Tcl_UniCharLen(units: Array<u16>) -> c_int {
    counted_units(units, -1).len() as c_int
}

fn changed(code: u32, change: fn(char) -> char) -> u32 {
    char::from_u32(code).map_or(code, |ch| change(ch).into())
}

/// The difference of the first codes that differ. A string's zero ends the comparison.
fn compare(
    first: impl Iterator<Item = u32>,
    second: impl Iterator<Item = u32>,
    count: c_ulong,
    fold: fn(char) -> char,
) -> c_int {
    let pairs = first.chain([0]).zip(second.chain([0])).take(count as usize);
    let mut differences = pairs.map(|(a, b)| changed(a, fold) as c_int - changed(b, fold) as c_int);
    differences.find(|&difference| difference != 0).unwrap_or(0)
}

fn compare_texts(first: Str, second: Str, count: c_ulong, fold: fn(char) -> char) -> c_int {
    let codes =
        |text: Str| codes_of(text.prefix((count as usize).saturating_mul(4))).map(|(_, code)| code);
    compare(codes(first), codes(second), count, fold)
}

fn compare_units(
    first: Array<u16>,
    second: Array<u16>,
    count: c_ulong,
    fold: fn(char) -> char,
) -> c_int {
    // One at a time, since either may end before the count once they differ.
    let codes = |units: Array<u16>| {
        (1..=count as c_int).map(move |end| units.first(end)[end as usize - 1].into())
    };
    compare(codes(first), codes(second), count, fold)
}

pub extern "C" fn Tcl_UtfNcmp(first: Str, second: Str, count: c_ulong) -> c_int {
    compare_texts(first, second, count, |ch| ch)
}

pub extern "C" fn Tcl_UtfNcasecmp(first: Str, second: Str, count: c_ulong) -> c_int {
    compare_texts(first, second, count, to_lower)
}

pub extern "C" fn Tcl_UniCharNcmp(first: Array<u16>, second: Array<u16>, count: c_ulong) -> c_int {
    compare_units(first, second, count, |ch| ch)
}

pub extern "C" fn Tcl_UniCharNcasecmp(
    first: Array<u16>,
    second: Array<u16>,
    count: c_ulong,
) -> c_int {
    compare_units(first, second, count, to_lower)
}

pub extern "C" fn Tcl_UniCharCaseMatch(
    text: Array<u16>,
    pattern: Array<u16>,
    ignores_case: c_int,
) -> c_int {
    let bytes = |units| from_units(counted_units(units, -1));
    super::quoting::matches(&bytes(text), &bytes(pattern), ignores_case)
}

/// Changes a string where it is. A character stays if its other case would need more room.
fn change_case(text: Str, first: fn(char) -> char, rest: fn(char) -> char) -> c_int {
    let (old, mut new) = (text.bytes(), Vec::new());
    for (at, code) in codes_of(old) {
        let own = &old[at..at + first_of(text.offset(at)).1];
        let other = bytes_of_code(changed(code, if at == 0 { first } else { rest }));
        new.extend(if other.len() <= own.len() {
            &other
        } else {
            own
        });
    }
    Out::over(text).fill_string(&new)
}

pub extern "C" fn Tcl_UtfToLower(text: Str) -> c_int {
    change_case(text, to_lower, to_lower)
}

pub extern "C" fn Tcl_UtfToUpper(text: Str) -> c_int {
    change_case(text, to_upper, to_upper)
}

pub extern "C" fn Tcl_UtfToTitle(text: Str) -> c_int {
    change_case(text, to_title, to_lower)
}

macro_rules! per_character {
    ($($change:ident: $case:ident,)* ; $($test:ident: $class:literal,)*) => {
        $(pub extern "C" fn $change(code: c_int) -> u16 {
            changed(code as u32, $case) as u16
        })*
        $(pub extern "C" fn $test(code: c_int) -> c_int {
            char::from_u32(code as u32).is_some_and(|ch| is_in_class($class, ch)).into()
        })*
    };
}

per_character! {
    Tcl_UniCharToLower: to_lower,
    Tcl_UniCharToTitle: to_title,
    Tcl_UniCharToUpper: to_upper,
    ;
    Tcl_UniCharIsAlnum: "alnum",
    Tcl_UniCharIsAlpha: "alpha",
    Tcl_UniCharIsControl: "control",
    Tcl_UniCharIsDigit: "digit",
    Tcl_UniCharIsGraph: "graph",
    Tcl_UniCharIsLower: "lower",
    Tcl_UniCharIsPrint: "print",
    Tcl_UniCharIsPunct: "punct",
    Tcl_UniCharIsSpace: "space",
    Tcl_UniCharIsUpper: "upper",
    Tcl_UniCharIsWordChar: "wordchar",
}
