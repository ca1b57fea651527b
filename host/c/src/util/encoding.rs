//! Converting between modified UTF-8 and the engine's encodings.

use std::ffi::{CStr, c_int};

use tclave_core::Result;
use tclave_core::embed::Converter;

use super::dstring::DString;
use super::utf::{floor_boundary, is_complete, units_of};
use crate::events::thread;
use crate::ffi::{Out, Str, decode, encode, intern};
use crate::interp::{CInterp, answer, found, status};
use crate::object::Obj;

const END: c_int = 2;
const STOP_ON_ERROR: c_int = 4;
const NO_TERMINATE: c_int = 8;

const MULTIBYTE: c_int = -1;
const UNKNOWN: c_int = -3;
const NO_SPACE: c_int = -4;

/// A `Tcl_Encoding`, which points to its name. Null means the system's.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Encoding(Str);

impl Encoding {
    fn named(name: Str) -> Result<Self> {
        Converter::new(name.given().map(Str::text).as_deref()).map(|it| Self(intern(it.name())))
    }

    fn converter(self) -> Converter {
        let converter = Converter::new(self.0.given().map(Str::text).as_deref());
        converter.unwrap_or_else(|error| super::memory::fatal(&error.to_string()))
    }

    /// The text of some bytes, and how many that took.
    fn decode(self, bytes: &[u8], is_last: bool) -> (Vec<u8>, usize) {
        let decode = |bytes| self.converter().decode(bytes, is_last).unwrap_or_default();
        let (text, mut used) = decode(bytes);
        // Some decoders take the start of a character and keep it, but no state is kept here.
        while !is_last && used > 0 && bytes.len() - used < 3 && decode(&bytes[..used - 1]).0 == text
        {
            used -= 1;
        }
        (encode(&text).into(), used)
    }

    fn encode(self, mut bytes: &[u8], is_last: bool) -> (Vec<u8>, usize) {
        let last = floor_boundary(bytes, bytes.len().saturating_sub(1));
        if !is_last && !is_complete(&bytes[last..]) {
            bytes = &bytes[..last];
        }
        (
            self.converter()
                .encode(&decode(bytes), true)
                .unwrap_or_default(),
            bytes.len(),
        )
    }

    fn terminator(self) -> &'static [u8] {
        if self.converter().name() == "unicode" {
            &[0, 0]
        } else {
            &[0]
        }
    }

    /// Its bytes, where a negative length means up to its terminator.
    fn counted<'a>(self, bytes: Str, length: c_int) -> &'a [u8] {
        match self.terminator() {
            [_, _] if length < 0 => bytes.counted(
                (0..)
                    .step_by(2)
                    .find(|&at| bytes.offset(at).counted(2) == [0, 0])
                    .unwrap_or(0) as c_int,
            ),
            _ => bytes.counted(length),
        }
    }

    /// How many leading bytes of some text it has characters for.
    fn known_prefix(self, bytes: &[u8]) -> usize {
        let is_known = |at: &usize| {
            let end = (at + 1..=bytes.len())
                .find(|&end| floor_boundary(bytes, end) == end)
                .unwrap_or(bytes.len());
            bytes[*at] == b'?' || self.encode(&bytes[*at..end], true).0 != b"?"
        };
        (0..bytes.len())
            .filter(|&at| floor_boundary(bytes, at) == at)
            .find(|at| !is_known(at))
            .unwrap_or(bytes.len())
    }
}

/// Converts as much as fits. Gives the output, the input that it took, and the status.
fn convert_within(
    input: &[u8],
    room: usize,
    is_last: bool,
    convert: impl Fn(&[u8], bool) -> (Vec<u8>, usize),
) -> (Vec<u8>, usize, c_int) {
    // No encoding takes more than four bytes for one of another, so the rest cannot fit.
    let most = input.len().min(4 * room + 16);
    let (output, used) = convert(&input[..most], is_last && most == input.len());
    if output.len() <= room && most == input.len() {
        return (output, used, if used < input.len() { MULTIBYTE } else { 0 });
    }
    let (mut fits, mut overflows) = (0, most);
    while overflows - fits > 1 {
        let middle = fits.midpoint(overflows);
        *if convert(&input[..middle], false).0.len() <= room {
            &mut fits
        } else {
            &mut overflows
        } = middle;
    }
    let (output, used) = convert(&input[..fits], false);
    (output, used, NO_SPACE)
}

pub extern "C" fn Tcl_ExternalToUtf(
    _: Option<&CInterp>,
    encoding: Encoding,
    bytes: Str,
    length: c_int,
    flags: c_int,
    state: Out<usize>,
    out: Out<u8>,
    room: c_int,
    used: Out<c_int>,
    written: Out<c_int>,
    chars: Out<c_int>,
) -> c_int {
    let terminator: &[u8] = if flags & NO_TERMINATE == 0 { &[0] } else { &[] };
    let Some(room) = (room.max(0) as usize).checked_sub(terminator.len()) else {
        return NO_SPACE;
    };
    let is_last = flags & END != 0 || !state.is_wanted();
    let (text, taken, code) = convert_within(
        encoding.counted(bytes, length),
        room,
        is_last,
        |bytes, is_last| encoding.decode(bytes, is_last),
    );
    out.fill(&[&text, terminator].concat());
    used.set(taken as c_int);
    written.set(text.len() as c_int);
    chars.set(units_of(&text).count() as c_int);
    code
}

pub extern "C" fn Tcl_UtfToExternal(
    _: Option<&CInterp>,
    encoding: Encoding,
    text: Str,
    length: c_int,
    flags: c_int,
    state: Out<usize>,
    out: Out<u8>,
    room: c_int,
    used: Out<c_int>,
    written: Out<c_int>,
    chars: Out<c_int>,
) -> c_int {
    let Some(room) = (room.max(0) as usize).checked_sub(encoding.terminator().len()) else {
        return NO_SPACE;
    };
    let (text, is_last) = (text.counted(length), flags & END != 0 || !state.is_wanted());
    let known = if flags & STOP_ON_ERROR == 0 {
        text.len()
    } else {
        encoding.known_prefix(text)
    };
    let (bytes, taken, code) = convert_within(&text[..known], room, is_last, |text, is_last| {
        encoding.encode(text, is_last)
    });
    out.fill(&[&bytes, encoding.terminator()].concat());
    used.set(taken as c_int);
    written.set(bytes.len() as c_int);
    chars.set(units_of(&text[..taken]).count() as c_int);
    if code == 0 && known < text.len() {
        UNKNOWN
    } else {
        code
    }
}

pub extern "C" fn Tcl_ExternalToUtfDString(
    encoding: Encoding,
    bytes: Str,
    length: c_int,
    into: &DString,
) -> Str {
    into.begin_with(&encoding.decode(encoding.counted(bytes, length), true).0)
}

pub extern "C" fn Tcl_UtfToExternalDString(
    encoding: Encoding,
    text: Str,
    length: c_int,
    into: &DString,
) -> Str {
    let (bytes, _) = encoding.encode(text.counted(length), true);
    into.begin_with(&[&bytes, encoding.terminator()].concat());
    into.set_length(bytes.len());
    into.string()
}

pub extern "C" fn Tcl_GetEncoding(interp: Option<&CInterp>, name: Str) -> Encoding {
    found(interp, Encoding::named(name)).unwrap_or(Encoding(Str::NULL))
}

pub extern "C" fn Tcl_GetEncodingFromObj(
    interp: Option<&CInterp>,
    name: Obj,
    out: Out<Encoding>,
) -> c_int {
    answer(interp, Encoding::named(name.string()), out)
}

/// The encodings are built in, so there is nothing to free.
pub extern "C" fn Tcl_FreeEncoding(_: Encoding) {}

pub extern "C" fn Tcl_GetEncodingName(encoding: Encoding) -> Str {
    intern(encoding.converter().name())
}

pub extern "C" fn Tcl_GetEncodingNames(interp: &CInterp) {
    interp.set_outcome(thread::builtin("::tcl::encoding::names", &[]));
}

pub extern "C" fn Tcl_SetSystemEncoding(interp: Option<&CInterp>, name: Str) -> c_int {
    let name = name
        .given()
        .filter(|name| !name.bytes().is_empty())
        .map_or("iso8859-1".into(), Str::value);
    status(
        interp,
        thread::builtin("::tcl::encoding::system", &[name]).map(drop),
    )
}

/// The engine starts with UTF-8 whatever the locale.
pub extern "C" fn Tcl_GetEncodingNameFromEnvironment(into: &DString) -> Str {
    const INITIAL: &CStr = c"utf-8";
    into.begin_with(INITIAL.to_bytes())
}

pub extern "C" fn Tcl_GetEncodingSearchPath() -> Obj {
    CInterp::of(&thread::anchor())
        .lend(&thread::builtin("::tcl::encoding::dirs", &[]).unwrap_or_default())
}

pub extern "C" fn Tcl_SetEncodingSearchPath(path: Obj) -> c_int {
    status(
        None,
        thread::builtin("::tcl::encoding::dirs", &[path.keep()]).map(drop),
    )
}

pub extern "C" fn Tcl_GetDefaultEncodingDir() -> Str {
    let folders = Tcl_GetEncodingSearchPath().elements().ok();
    folders
        .and_then(|all| all.first())
        .map_or(Str::NULL, |first| first.string())
}

pub extern "C" fn Tcl_SetDefaultEncodingDir(folder: Str) {
    let others = Tcl_GetEncodingSearchPath().value();
    let all = [&[folder.value()], others.as_list().unwrap_or_default()].concat();
    Tcl_SetEncodingSearchPath(Obj::of(&all.into()));
}
