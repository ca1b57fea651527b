//! Looking a word up in a table of names.

use std::ffi::c_int;

use tclave_core::{Exception, Result};

use super::Obj;
use super::types::INDEX;
use crate::ffi::{Array, Out, Str};
use crate::interp::{CInterp, answer};

const EXACT: c_int = 1;

/// The names in an array of structures that each begin with one. A null name ends it.
fn names_in(table: *const Str, stride: c_int) -> impl Iterator<Item = Str> + Clone {
    let row = move |at: usize| table.wrapping_byte_add(at * stride as usize);
    // SAFETY: C vouches for the rows up to the null name, where this stops.
    (0..).map_while(move |at| unsafe { row(at).read_unaligned() }.given())
}

/// `a`, `a or b`, or `a, b, or c`.
pub(crate) fn alternatives(names: &[String]) -> String {
    match names {
        [] | [_] => names.concat(),
        [first, last] => format!("{first} or {last}"),
        [others @ .., last] => format!("{}, or {last}", others.join(", ")),
    }
}

fn look_up(
    word: &[u8],
    names: impl Iterator<Item = Str> + Clone,
    what: Str,
    is_exact: bool,
) -> Result<usize> {
    let (mut found, mut count) = (0, 0);
    for (at, name) in names.clone().map(Str::bytes).enumerate() {
        if name == word {
            return Ok(at);
        } else if name.starts_with(word) {
            (found, count) = (at, count + 1);
        }
    }
    if count == 1 && !is_exact && !word.is_empty() {
        return Ok(found);
    }
    let names: Vec<String> = names
        .map(|name| name.text().into())
        .filter(|name: &String| !name.is_empty())
        .collect();
    let fault = if count > 1 && !is_exact {
        "ambiguous"
    } else {
        "bad"
    };
    let (what, word) = (what.text(), crate::ffi::decode(word));
    let rule = match &*names {
        [] => "no valid options".into(),
        names => format!("must be {}", alternatives(names)),
    };
    let error = Exception::error(format!("{fault} {what} \"{word}\": {rule}"));
    Err(error.with_code(["TCL", "LOOKUP", "INDEX", &what, &word]))
}

impl Obj {
    /// The full name that a look-up has found for it.
    pub(crate) fn full_name(self) -> Option<Str> {
        let (table, found) = (self.rep[0].get(), self.rep[1].get());
        let table = std::ptr::with_exposed_provenance(table as usize);
        self.is(INDEX)
            .then(|| names_in(table, (found >> 32) as c_int).nth(found as u32 as usize))?
    }
}

pub unsafe extern "C" fn Tcl_GetIndexFromObjStruct(
    interp: Option<&CInterp>,
    obj: Obj,
    table: *const Str,
    stride: c_int,
    what: Str,
    flags: c_int,
    out: Out<c_int>,
) -> c_int {
    let address = table.expose_provenance() as u64;
    let kept = obj.rep[1].get();
    let is_exact = flags & EXACT != 0;
    if obj.is(INDEX) && obj.rep[0].get() == address && kept >> 32 == stride as u64 && !is_exact {
        return answer(interp, Ok(kept as c_int), out);
    }
    let found = look_up(obj.bytes(), names_in(table, stride), what, is_exact).inspect(|&found| {
        obj.convert(INDEX, address);
        obj.rep[1].set((stride as u64) << 32 | found as u64);
    });
    answer(interp, found.map(|found| found as c_int), out)
}

pub unsafe extern "C" fn Tcl_GetIndexFromObj(
    interp: Option<&CInterp>,
    obj: Obj,
    table: *const Str,
    what: Str,
    flags: c_int,
    out: Out<c_int>,
) -> c_int {
    Tcl_GetIndexFromObjStruct(
        interp,
        obj,
        table,
        size_of::<Str>() as c_int,
        what,
        flags,
        out,
    )
}

pub extern "C" fn Tcl_WrongNumArgs(interp: &CInterp, count: c_int, words: Array<Obj>, usage: Str) {
    let spell = |word: &Obj| word.full_name().map_or_else(|| word.value(), Str::value);
    let words: Vec<_> = words.first(count).iter().map(spell).collect();
    interp.fail(Exception::wrong_args(&[], &usage.text()).named(&words));
}
