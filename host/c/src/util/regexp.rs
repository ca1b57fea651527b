//! Regular expressions.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ffi::{c_int, c_long};
use std::rc::Rc;

use tclave_core::Result;
use tclave_core::embed::Pattern;

use super::utf::{from_units, units_of};
use crate::events::thread;
use crate::ffi::{Array, Out, Str, decode, encode};
use crate::interp::{CInterp, found};
use crate::object::Obj;

const ADVANCED: c_int = 3;
const QUOTE: c_int = 4;
const NOT_AT_START: c_int = 1;
const SWITCHES: [(c_int, char); 4] = [(0o10, 'i'), (0o40, 'x'), (0o100, 'p'), (0o200, 'w')];

/// How many patterns a thread keeps, which is how long one from `Tcl_RegExpCompile` lasts.
const REMEMBERED: usize = 30;

/// What a `Tcl_RegExp` points to.
pub struct Regexp {
    pattern: Pattern,
    source: (Vec<u8>, c_int),
    /// Where the last search began, and the bytes and the characters of each group from there.
    subject: Cell<Str>,
    bytes: RefCell<Vec<Option<[usize; 2]>>>,
    chars: RefCell<Vec<[c_long; 2]>>,
}

#[derive(Default)]
pub(crate) struct RecentPatterns(RefCell<VecDeque<Rc<Regexp>>>);

fn compile(source: &[u8], flags: c_int) -> Result<Rc<Regexp>> {
    let recent = &thread::current().patterns.0;
    let place = recent
        .borrow()
        .iter()
        .position(|it| it.source.0 == source && it.source.1 == flags);
    let regexp = match place.and_then(|place| recent.borrow_mut().remove(place)) {
        Some(known) => known,
        None => {
            let dialect = if flags & QUOTE != 0 {
                "***="
            } else {
                ["(?b)", "(?e)", "", ""][(flags & ADVANCED) as usize]
            };
            let switches: String = SWITCHES
                .iter()
                .filter(|(flag, _)| flags & flag != 0)
                .map(|(_, letter)| letter)
                .collect();
            Rc::new(Regexp {
                pattern: Pattern::new(&format!("{dialect}{}", decode(source)), &switches)?,
                source: (source.into(), flags),
                subject: Cell::new(Str::NULL),
                bytes: RefCell::default(),
                chars: RefCell::default(),
            })
        }
    };
    recent.borrow_mut().truncate(REMEMBERED - 1);
    recent.borrow_mut().push_front(regexp.clone());
    Ok(regexp)
}

impl Regexp {
    fn search(&self, interp: Option<&CInterp>, bytes: &[u8], begins_a_line: bool) -> c_int {
        let text = decode(bytes);
        let Some(groups) = found(interp, self.pattern.find(&text, begins_a_line)) else {
            return -1;
        };
        let ranges = (0..=self.pattern.group_count()).map(|at| groups.get(at).cloned().flatten());
        let offsets: Vec<_> = ranges
            .map(|range| range.map(|it| [it.start, it.end].map(|end| &text[..end])))
            .collect();
        self.bytes.replace(
            offsets
                .iter()
                .map(|it| it.map(|ends| ends.map(|before| encode(before).len())))
                .collect(),
        );
        let count = |before: &str| before.encode_utf16().count() as c_long;
        self.chars.replace(
            offsets
                .iter()
                .map(|it| it.map_or([-1, -1], |ends| ends.map(count)))
                .collect(),
        );
        self.subject.set(Str::at(bytes));
        (!groups.is_empty()).into()
    }
}

pub extern "C" fn Tcl_RegExpCompile(interp: Option<&CInterp>, pattern: Str) -> *const Regexp {
    found(interp, compile(pattern.bytes(), ADVANCED))
        .as_ref()
        .map(Rc::as_ptr)
        .unwrap_or_default()
}

pub extern "C" fn Tcl_GetRegExpFromObj(
    interp: Option<&CInterp>,
    pattern: Obj,
    flags: c_int,
) -> *const Regexp {
    let regexp = pattern.regexp(
        |kept| kept.source.1 == flags,
        |source| compile(source, flags),
    );
    found(interp, regexp)
        .as_ref()
        .map(Rc::as_ptr)
        .unwrap_or_default()
}

pub extern "C" fn Tcl_RegExpExec(
    interp: Option<&CInterp>,
    regexp: &Regexp,
    text: Str,
    start: Str,
) -> c_int {
    regexp.search(interp, text.bytes(), text.pointer() <= start.pointer())
}

pub extern "C" fn Tcl_RegExpExecObj(
    interp: Option<&CInterp>,
    regexp: &Regexp,
    text: Obj,
    offset: c_int,
    _: c_int,
    flags: c_int,
) -> c_int {
    let bytes = text.bytes();
    let skipped: Vec<u16> = units_of(bytes).take(offset.max(0) as usize).collect();
    let rest = bytes.get(from_units(&skipped).len()..).unwrap_or_default();
    regexp.search(interp, rest, flags & NOT_AT_START == 0)
}

pub extern "C" fn Tcl_RegExpMatch(interp: Option<&CInterp>, text: Str, pattern: Str) -> c_int {
    found(interp, compile(pattern.bytes(), ADVANCED))
        .map_or(-1, |regexp| regexp.search(interp, text.bytes(), true))
}

pub extern "C" fn Tcl_RegExpMatchObj(interp: Option<&CInterp>, text: Obj, pattern: Obj) -> c_int {
    found(interp, compile(pattern.bytes(), ADVANCED))
        .map_or(-1, |regexp| regexp.search(interp, text.bytes(), true))
}

pub extern "C" fn Tcl_RegExpRange(regexp: &Regexp, group: c_int, start: Out<Str>, end: Out<Str>) {
    let range = regexp.bytes.borrow().get(group as usize).copied().flatten();
    let [first, last] = range.map_or([Str::NULL; 2], |ends| {
        ends.map(|at| regexp.subject.get().offset(at))
    });
    start.set(first);
    end.set(last);
}

/// `Tcl_RegExpInfo`.
#[repr(C)]
pub struct Info {
    groups: c_int,
    matches: Array<[c_long; 2]>,
    extend_start: c_long,
}

pub extern "C" fn Tcl_RegExpGetInfo(regexp: &Regexp, out: Out<Info>) {
    // A match that more text could complete may begin anywhere, for all that the engine says.
    out.set(Info {
        groups: regexp.pattern.group_count() as c_int,
        matches: Array::of(&regexp.chars.borrow()),
        extend_start: 0,
    });
}
