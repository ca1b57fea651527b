//! Making the text of a value that has none. Nesting of any depth takes no native stack.

use std::time::Duration;

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::list_syntax::{self, Quoting};
use super::object::{Form, HeapObject};
use super::repr::View;
use super::{Buffer, TextBuf, Value, dict};
use crate::{Exception, Limit, Result, meter};

pub(super) fn print(object: &HeapObject) -> Result<TextBuf> {
    let mut out = TextBuf::new();
    match object.forms.first.get() {
        Some(Form::Bytes(bytes)) => {
            out.reserve(bytes.len() + bytes.iter().filter(|byte| !byte.is_ascii()).count())?;
            bytes
                .iter()
                .try_for_each(|&byte| meter::check().and_then(|()| out.push(char::from(byte))))?;
        }
        Some(Form::Big(number)) => print_big(&mut out, number, object)?,
        _ => {
            if let Some(items) = Items::of(object) {
                print_nested(&mut out, Level::new(object, items, 0, 0, usize::MAX))?;
            }
        }
    }
    Ok(out)
}

fn print_big(out: &mut TextBuf, number: &IBig, object: &HeapObject) -> Result<()> {
    /// The most digits that a sandbox can make its host convert, which takes some tens of
    /// milliseconds.
    const MOST_FOR_A_SANDBOX: usize = 1_000_000;
    let digits = number.bit_len() * 31 / 100 + 2;
    if digits > MOST_FOR_A_SANDBOX && object.charge.payers_limit().is_some() {
        return Err(Exception::error("integer value too large to represent")
            .with_code(["ARITH", "IOVERFLOW"]));
    }
    out.reserve(digits)?;
    out.push_str(&meter::offload(conversion_time(digits), || {
        number.to_string()
    })?)
}

/// A generous estimate for converting this many decimal digits to or from binary.
pub(super) fn conversion_time(digits: usize) -> Duration {
    Duration::from_nanos((2.0 * (digits as f64).powf(1.4)) as u64)
}

/// The elements of a list or dict that has no text of its own.
enum Items<'a> {
    List(std::slice::Iter<'a, Value>),
    Dict(dict::Flat<'a>),
}

impl<'a> Items<'a> {
    fn of(object: &'a HeapObject) -> Option<Self> {
        match object.pure_form()? {
            Form::List(items) => Some(Items::List(items.iter())),
            Form::Dict(dict) => Some(Items::Dict(dict.flat())),
            _ => None,
        }
    }

    fn next(&mut self) -> Option<&'a Value> {
        match self {
            Items::List(items) => items.next(),
            Items::Dict(items) => items.next(),
        }
    }
}

/// A list that is partly printed.
struct Level<'a> {
    items: Items<'a>,
    is_first: bool,
    /// How many braces close it.
    braces: usize,
    /// The length that the output may reach. Shared structure can be far larger as text than in
    /// memory, so a sandbox's list may not print longer than its memory limit, whoever prints it.
    ceiling: usize,
}

impl<'a> Level<'a> {
    fn new(
        object: &HeapObject,
        items: Items<'a>,
        braces: usize,
        start: usize,
        ceiling: usize,
    ) -> Self {
        let own = object
            .charge
            .payers_limit()
            .map_or(usize::MAX, |limit| start.saturating_add(limit));
        Self {
            items,
            is_first: true,
            braces,
            ceiling: ceiling.min(own),
        }
    }
}

fn print_nested(out: &mut TextBuf, mut level: Level<'_>) -> Result<()> {
    // Lists that print as nothing still take time, and count as if each were a byte.
    let mut outer = Buffer::new();
    let mut unwrapped = 0;
    loop {
        meter::check()?;
        if out.len() + unwrapped > level.ceiling {
            return Err(Exception::limit(Limit::Memory));
        }
        let Some(item) = level.items.next() else {
            out.push_repeated("}", level.braces)?;
            match outer.pop() {
                Some(resumed) => level = resumed,
                None => return Ok(()),
            }
            continue;
        };
        let is_first = std::mem::take(&mut level.is_first);
        if !is_first {
            out.push(' ')?;
        }
        if matches!(item.view(), View::Int(_) | View::Double(_)) {
            out.push_str(&item.text()?)?;
            continue;
        }
        // A printed list always fits in braces, and needs them unless it is one bare word.
        let (wrappers, core) = unwrap_singletons(item);
        if let Some((object, items)) = core
            .object()
            .and_then(|object| Some((object, Items::of(object)?)))
        {
            out.push_repeated("{", wrappers + 1)?;
            let inner = Level::new(
                object,
                items,
                wrappers + 1,
                out.len() + unwrapped,
                level.ceiling,
            );
            outer.push(std::mem::replace(&mut level, inner))?;
            continue;
        }
        let text = core.text()?;
        if wrappers == 0 || list_syntax::quoting(&text, true) == Quoting::Bare {
            unwrapped += wrappers;
            list_syntax::write_element(out, &text, is_first)?;
        } else {
            out.push_repeated("{", wrappers)?;
            list_syntax::write_element(out, &text, true)?;
            out.push_repeated("}", wrappers)?;
        }
    }
}

/// Looks through unprinted lists of one element, and counts them.
fn unwrap_singletons(mut value: &Value) -> (usize, &Value) {
    let mut count = 0;
    while let Some([only]) = value.pure_list() {
        count += 1;
        value = only;
    }
    (count, value)
}
