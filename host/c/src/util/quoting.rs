//! Lists and patterns as C strings.

use std::ffi::c_int;

use tclave_core::Value;
use tclave_core::embed::{glob_matches, quote_element};

use super::memory;
use crate::ffi::{Array, Out, Str, decode, encode, with_bytes};
use crate::interp::{CInterp, status};

const DONT_USE_BRACES: c_int = 1;
const DONT_QUOTE_HASH: c_int = 8;

/// Quoting adds only ASCII, so each byte can pass through as a character. Bad UTF-8 then survives.
fn quoted(element: &[u8], is_first: bool) -> Vec<u8> {
    let text: String = element.iter().copied().map(char::from).collect();
    let quoted = quote_element(&text, is_first).unwrap_or_else(|_| memory::exhausted(text.len()));
    quoted.chars().map(|ch| ch as u8).collect()
}

fn without_braces(element: &[u8], is_first: bool) -> Vec<u8> {
    let mut escaped = Vec::new();
    for (at, &byte) in element.iter().enumerate() {
        match b"\t\n\x0b\x0c\r"
            .iter()
            .position(|&control| control == byte)
        {
            Some(place) => escaped.extend([b'\\', b"tnvfr"[place]]),
            None if b"[]${};\" \\".contains(&byte) || byte == b'#' && at == 0 && is_first => {
                escaped.extend([b'\\', byte])
            }
            None => escaped.push(byte),
        }
    }
    escaped
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// Whether a list that is being built needs a space before its next element.
pub(crate) fn needs_space(list: &[u8]) -> bool {
    let end = list.iter().rposition(|&byte| byte != b'{');
    end.is_some_and(|end| {
        let backslashes = list[..end].iter().rev().take_while(|&&byte| byte == b'\\');
        !is_space(list[end]) || backslashes.count() % 2 == 1
    })
}

/// What must be appended to a list to add an element.
pub(crate) fn as_next_element(list: &[u8], element: &[u8]) -> Vec<u8> {
    if needs_space(list) {
        return [b" ", &*quoted(element, false)].concat();
    }
    let end = list
        .iter()
        .rposition(|&byte| !is_space(byte))
        .map_or(0, |last| last + 1);
    quoted(element, !needs_space(&list[..end]))
}

/// One block for `Tcl_Free`: pointers to the strings, a null, and then the strings.
pub(crate) fn split_into(items: &[Value], count: Out<c_int>, out: Out<*mut *mut u8>) {
    let strings: Vec<Vec<u8>> = items
        .iter()
        .map(|item| with_bytes(item, <[u8]>::to_vec))
        .collect();
    let table = (strings.len() + 1) * size_of::<usize>();
    let block =
        memory::allocate::<u8>(table + strings.iter().map(|it| it.len() + 1).sum::<usize>());
    let mut next = block.wrapping_add(table);
    let mut pointers = Vec::new();
    for string in &strings {
        pointers.push(next);
        next = next.wrapping_add(Out::from_pointer(next).fill_string(string) as usize + 1);
    }
    pointers.push(std::ptr::null_mut());
    Out::from_pointer(block.cast()).fill(&pointers);
    count.set(strings.len() as c_int);
    out.set(block.cast());
}

pub extern "C" fn Tcl_SplitList(
    interp: Option<&CInterp>,
    list: Str,
    count: Out<c_int>,
    out: Out<*mut *mut u8>,
) -> c_int {
    status(
        interp,
        list.value()
            .as_list()
            .map(|items| split_into(items, count, out)),
    )
}

pub extern "C" fn Tcl_Merge(count: c_int, items: Array<Str>) -> *mut u8 {
    let items = items.first(count).iter().enumerate();
    let elements: Vec<Vec<u8>> = items
        .map(|(at, item)| quoted(item.bytes(), at == 0))
        .collect();
    memory::copy_string(&elements.join(&b' '))
}

pub extern "C" fn Tcl_Concat(count: c_int, items: Array<Str>) -> *mut u8 {
    let parts: Vec<Value> = items.first(count).iter().map(|item| item.value()).collect();
    with_bytes(
        &Value::concat(&parts).unwrap_or_default(),
        memory::copy_string,
    )
}

pub extern "C" fn Tcl_ScanCountedElement(element: Str, length: c_int, flags: Out<c_int>) -> c_int {
    let element = element.counted(length);
    flags.set(0);
    memory::length_of(
        quoted(element, true)
            .len()
            .max(without_braces(element, true).len())
            + 1,
    )
}

pub extern "C" fn Tcl_ScanElement(element: Str, flags: Out<c_int>) -> c_int {
    Tcl_ScanCountedElement(element, -1, flags)
}

pub extern "C" fn Tcl_ConvertCountedElement(
    element: Str,
    length: c_int,
    out: Out<u8>,
    flags: c_int,
) -> c_int {
    let (element, is_first) = (element.counted(length), flags & DONT_QUOTE_HASH == 0);
    let usual = quoted(element, is_first);
    let avoids_braces =
        flags & DONT_USE_BRACES != 0 && usual.starts_with(b"{") && !element.is_empty();
    out.fill_string(&if avoids_braces {
        without_braces(element, is_first)
    } else {
        usual
    })
}

pub extern "C" fn Tcl_ConvertElement(element: Str, out: Out<u8>, flags: c_int) -> c_int {
    Tcl_ConvertCountedElement(element, -1, out, flags)
}

pub(super) fn matches(text: &[u8], pattern: &[u8], ignores_case: c_int) -> c_int {
    glob_matches(&decode(pattern), &decode(text), ignores_case != 0)
        .unwrap_or(false)
        .into()
}

pub extern "C" fn Tcl_StringCaseMatch(text: Str, pattern: Str, ignores_case: c_int) -> c_int {
    matches(text.bytes(), pattern.bytes(), ignores_case)
}

pub extern "C" fn Tcl_StringMatch(text: Str, pattern: Str) -> c_int {
    Tcl_StringCaseMatch(text, pattern, 0)
}

fn backslash(text: Str, used: Out<c_int>) -> char {
    // Only a continued line, with the blanks after it, can be longer than this.
    let bytes = if text.prefix(2) == b"\\\n" {
        text.bytes()
    } else {
        text.prefix(16)
    };
    let (ch, length) = tclave_core::embed::decode_backslash(&decode(bytes)).unwrap_or(('\\', 1));
    used.set(length as c_int);
    ch
}

pub extern "C" fn Tcl_UtfBackslash(text: Str, used: Out<c_int>, out: Out<u8>) -> c_int {
    let ch = backslash(text, used).to_string();
    let bytes = encode(&ch);
    if out.is_wanted() {
        out.fill(&bytes);
    }
    bytes.len() as c_int
}

pub extern "C" fn Tcl_Backslash(text: Str, used: Out<c_int>) -> std::ffi::c_char {
    backslash(text, used) as _
}
