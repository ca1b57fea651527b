//! `Tcl_Parse`: the tokens of a command, a string or a variable's name, and their evaluation.

use std::ffi::c_int;
use std::ops::Range;

use tclave_core::embed::{Piece, PieceError, PieceKind};
use tclave_core::{Outcome, Value};

use super::memory;
use crate::ffi::{Array, ERROR, OK, Out, Str, text_value};
use crate::interp::{CInterp, status};
use crate::object::Obj;

const WORD: c_int = 1;
const SIMPLE_WORD: c_int = 2;
const TEXT: c_int = 4;
const BACKSLASH: c_int = 8;
const COMMAND: c_int = 16;
const VARIABLE: c_int = 32;
const EXPAND_WORD: c_int = 256;

/// The start of each message, in the order of `TCL_PARSE_QUOTE_EXTRA` and the rest.
const FAULTS: [&str; 7] = [
    "extra characters after close-q",
    "extra characters after close-b",
    "missing close-brace",
    "missing close-bracket",
    "missing )",
    "missing \"",
    "missing close-brace for",
];

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Token {
    kind: c_int,
    start: Str,
    size: c_int,
    parts: c_int,
}

/// `Tcl_Parse`, up to its inline tokens, which are not used.
#[repr(C)]
pub struct Parse {
    comment: Str,
    comment_size: c_int,
    command: Str,
    command_size: c_int,
    words: c_int,
    tokens: *mut Token,
    token_count: c_int,
    token_room: c_int,
    fault: c_int,
    string: Str,
    end: Str,
    interp: *const CInterp,
    terminator: Str,
    is_incomplete: c_int,
}

/// Turns the engine's pieces into tokens.
struct Tokenizer<'a> {
    source: &'a [u8],
    tokens: Vec<Token>,
}

/// The text with a letter that is special nowhere in place of each byte beyond ASCII, so that offsets agree.
fn ascii(bytes: &[u8]) -> String {
    bytes
        .iter()
        .map(|&byte| if byte.is_ascii() { byte.into() } else { '~' })
        .collect()
}

impl Tokenizer<'_> {
    fn add(&mut self, kind: c_int, range: Range<usize>, inside: impl FnOnce(&mut Self)) {
        let place = self.tokens.len();
        self.tokens.push(Token {
            kind,
            start: Str::at(&self.source[range.start..]),
            size: range.len() as c_int,
            parts: 0,
        });
        inside(self);
        self.tokens[place].parts = (self.tokens.len() - place - 1) as c_int;
    }

    /// A piece's range with its delimiters.
    fn extent(&self, piece: &Piece) -> Range<usize> {
        let Range { start, end } = piece.range;
        let follows = |byte: u8| start > 0 && self.source[start - 1] == byte;
        match piece.kind {
            PieceKind::Braced | PieceKind::Script => start - 1..end + 1,
            PieceKind::Word if follows(b'"') => start - 1..end + 1,
            PieceKind::Variable if follows(b'{') => start - 2..end + 1,
            PieceKind::Variable => start - 1..end,
            PieceKind::Element => {
                start - 1
                    ..piece
                        .parts
                        .last()
                        .map_or(end + 1, |last| self.extent(last).end)
                        + 1
            }
            PieceKind::Expanded => start - 3..end,
            _ => start..end,
        }
    }

    /// Adds what is inside a word or an index. Even an empty one has a token.
    fn contents(&mut self, piece: &Piece, empty_at: usize) {
        if piece.kind == PieceKind::Braced {
            return self.braced(piece.range.clone());
        }
        if piece.parts.is_empty() {
            self.add(TEXT, empty_at..empty_at, |_| {});
        }
        piece.parts.iter().for_each(|part| self.part(part));
    }

    /// Inside braces only a continued line is substituted.
    fn braced(&mut self, range: Range<usize>) {
        let (mut start, mut at) = (range.start, range.start);
        while at < range.end {
            match self.source[at..range.end] {
                [b'\\', b'\n', ref rest @ ..] => {
                    let end = at + 2 + rest.iter().take_while(|byte| b" \t".contains(byte)).count();
                    if start < at {
                        self.add(TEXT, start..at, |_| {});
                    }
                    self.add(BACKSLASH, at..end, |_| {});
                    (start, at) = (end, end);
                }
                [b'\\', ..] => at += 2,
                _ => at += 1,
            }
        }
        if start < range.end || range.is_empty() {
            self.add(TEXT, start..range.end, |_| {});
        }
    }

    fn part(&mut self, piece: &Piece) {
        let kind = match piece.kind {
            PieceKind::Escape => BACKSLASH,
            PieceKind::Script => COMMAND,
            PieceKind::Variable | PieceKind::Element => VARIABLE,
            _ => TEXT,
        };
        self.add(kind, self.extent(piece), |this| {
            if kind == VARIABLE {
                this.add(TEXT, piece.range.clone(), |_| {});
            }
            if piece.kind == PieceKind::Element {
                this.contents(piece, piece.range.end + 1);
            }
        });
    }

    fn word(&mut self, piece: &Piece) {
        let place = self.tokens.len();
        let inner = piece
            .parts
            .first()
            .filter(|_| piece.kind == PieceKind::Expanded);
        let word = inner.unwrap_or(piece);
        self.add(WORD, self.extent(piece), |this| {
            this.contents(word, word.range.start)
        });
        self.tokens[place].kind = match self.tokens[place + 1..] {
            _ if inner.is_some() => EXPAND_WORD,
            [Token { kind: TEXT, .. }] => SIMPLE_WORD,
            _ => WORD,
        };
    }
}

impl Parse {
    fn begin<'a>(
        place: *mut Parse,
        interp: Option<&CInterp>,
        source: &[u8],
        appends: bool,
    ) -> &'a mut Parse {
        let end = Str::at(&source[source.len()..]);
        if !appends {
            Out::from_pointer(place).set(Parse {
                comment: Str::NULL,
                comment_size: 0,
                command: Str::NULL,
                command_size: 0,
                words: 0,
                tokens: std::ptr::null_mut(),
                token_count: 0,
                token_room: 0,
                fault: 0,
                string: Str::at(source),
                end,
                interp: interp.map(std::ptr::from_ref).unwrap_or_default(),
                terminator: end,
                is_incomplete: 0,
            });
        }
        // SAFETY: It has been initialized, now or by an earlier call.
        unsafe { &mut *place }
    }

    /// Adds the tokens that `describe` makes of a piece, or records the fault.
    fn fill(
        &mut self,
        interp: Option<&CInterp>,
        source: &[u8],
        piece: Result<Option<Piece>, PieceError>,
        describe: impl FnOnce(&mut Self, &mut Tokenizer<'_>, Option<Piece>),
    ) -> c_int {
        let tokens = Array::from_pointer(self.tokens)
            .first(self.token_count)
            .into();
        Tcl_FreeParse(self);
        let piece = match piece {
            Ok(piece) => piece,
            Err(error) => {
                let message = error.exception.to_string();
                self.fault = FAULTS
                    .iter()
                    .rposition(|start| message.starts_with(start))
                    .map_or(8, |at| at as c_int + 1);
                self.is_incomplete = message.starts_with("missing").into();
                self.terminator = Str::at(&source[error.offset.min(source.len())..]);
                return status(interp, Err(error.exception));
            }
        };
        let mut tokenizer = Tokenizer { source, tokens };
        describe(self, &mut tokenizer, piece);
        if !tokenizer.tokens.is_empty() {
            self.tokens = memory::copy_array(&tokenizer.tokens);
        }
        self.token_count = tokenizer.tokens.len() as c_int;
        self.token_room = self.token_count;
        OK
    }
}

/// The first command of a script. If that `is_nested`, a close bracket ends it too.
fn first_command(text: &str, is_nested: bool) -> Result<Option<Piece>, PieceError> {
    let bracketed = is_nested
        .then(|| Piece::first_part(&format!("[{text}")).ok()?)
        .flatten();
    Piece::first_command(&text[..bracketed.map_or(text.len(), |script| script.range.len())])
}

pub unsafe extern "C" fn Tcl_ParseCommand(
    interp: Option<&CInterp>,
    script: Str,
    length: c_int,
    is_nested: c_int,
    parse: *mut Parse,
) -> c_int {
    let source = script.counted(length);
    let parse = Parse::begin(parse, interp, source, false);
    parse.fill(
        interp,
        source,
        first_command(&ascii(source), is_nested != 0),
        |parse, tokenizer, command| {
            let Range { start, end } = command
                .as_ref()
                .map_or(source.len()..source.len(), |it| it.range.clone());
            if let Some(comment) = memchr::memchr(b'#', &source[..start]) {
                let last_line = memchr::memrchr(b'#', &source[..start]).unwrap_or(comment);
                let comment_end = memchr::memchr(b'\n', &source[last_line..start])
                    .map_or(start, |at| last_line + at + 1);
                (parse.comment, parse.comment_size) =
                    (script.offset(comment), (comment_end - comment) as c_int);
            }
            (parse.command, parse.terminator) = (script.offset(start), script.offset(end));
            parse.command_size = (source.len().min(end + 1) - start) as c_int;
            for word in command.iter().flat_map(|command| &command.parts) {
                tokenizer.word(word);
                parse.words += 1;
            }
        },
    )
}

pub unsafe extern "C" fn Tcl_ParseBraces(
    interp: Option<&CInterp>,
    text: Str,
    length: c_int,
    parse: *mut Parse,
    appends: c_int,
    end: Out<Str>,
) -> c_int {
    let source = text.counted(length);
    let parse = Parse::begin(parse, interp, source, appends != 0);
    parse.fill(
        interp,
        source,
        Piece::first_string(&ascii(source)),
        |_, tokenizer, string| {
            if let Some(string) = string {
                tokenizer.contents(&string, 1);
                end.set(text.offset(string.range.end + 1));
            }
        },
    )
}

pub unsafe extern "C" fn Tcl_ParseVarName(
    interp: Option<&CInterp>,
    text: Str,
    length: c_int,
    parse: *mut Parse,
    appends: c_int,
) -> c_int {
    let source = text.counted(length);
    let parse = Parse::begin(parse, interp, source, appends != 0);
    parse.fill(
        interp,
        source,
        Piece::first_part(&ascii(source)),
        |_, tokenizer, part| match part {
            Some(part) if part.kind != PieceKind::Text => tokenizer.part(&part),
            _ => tokenizer.add(TEXT, 0..source.len().min(1), |_| {}),
        },
    )
}

pub extern "C" fn Tcl_FreeParse(parse: &mut Parse) {
    // SAFETY: The tokens are null, or come from `Tcl_Alloc`.
    unsafe { memory::Tcl_Free(std::mem::take(&mut parse.tokens).cast()) };
    parse.token_count = 0;
}

fn substitute(interp: &CInterp, mut tokens: &[Token]) -> Outcome {
    let mut parts = Vec::new();
    while let [token, rest @ ..] = tokens {
        let text = text_value(token.start.counted(token.size));
        parts.push(if token.kind == TEXT {
            text
        } else {
            interp.builtin("::subst", &[text])?
        });
        tokens = rest.get(token.parts as usize..).unwrap_or_default();
    }
    Value::join(&parts)
}

pub extern "C" fn Tcl_EvalTokensStandard(
    interp: &CInterp,
    tokens: Array<Token>,
    count: c_int,
) -> c_int {
    interp.conclude(substitute(interp, tokens.first(count)))
}

pub extern "C" fn Tcl_EvalTokens(
    interp: &CInterp,
    tokens: Array<Token>,
    count: c_int,
) -> Option<Obj> {
    interp
        .compute(|| substitute(interp, tokens.first(count)))
        .map(|value| Obj::of(&value).hold().into_obj())
}

pub unsafe extern "C" fn Tcl_ParseVar(interp: &CInterp, text: Str, end: Out<Str>) -> Str {
    let mut place = std::mem::MaybeUninit::uninit();
    if Tcl_ParseVarName(Some(interp), text, -1, place.as_mut_ptr(), 0) == ERROR {
        return Str::NULL;
    }
    let parse = Parse::begin(place.as_mut_ptr(), None, &[], true);
    let tokens = Array::from_pointer(parse.tokens).first(parse.token_count);
    end.set(text.offset(tokens[0].size as usize));
    let value = interp.compute(|| substitute(interp, tokens));
    Tcl_FreeParse(parse);
    value.map_or(Str::NULL, |value| interp.lend(&value).string())
}

// The engine's parser tells a braced string from a quoted one by itself.
pub use Tcl_ParseBraces as Tcl_ParseQuotedString;
