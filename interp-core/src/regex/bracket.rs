//! Bracket expressions, such as `[^a-z[:digit:]]`.

use super::fault::{Note, PatternFault};
use super::lexer::{Escape, Lexer, Syntax};
use super::set::{CharClass, CharSet};
use crate::{Result, meter};

/// The POSIX names of ASCII characters: runs that start at a code, with a slash between synonyms.
const NAMES: &[(u32, &str)] = &[
    (
        0x00,
        "NUL SOH STX ETX EOT ENQ ACK BEL/alert BS/backspace HT/tab LF/newline VT/vertical-tab",
    ),
    (
        0x0c,
        "FF/form-feed CR/carriage-return SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC",
    ),
    (
        0x1c,
        "IS4/FS IS3/GS IS2/RS IS1/US space exclamation-mark quotation-mark number-sign dollar-sign",
    ),
    (
        0x25,
        "percent-sign ampersand apostrophe left-parenthesis right-parenthesis asterisk plus-sign comma",
    ),
    (
        0x2d,
        "hyphen/hyphen-minus period/full-stop slash/solidus zero one two three four five six seven",
    ),
    (
        0x38,
        "eight nine colon semicolon less-than-sign equals-sign greater-than-sign question-mark",
    ),
    (0x40, "commercial-at"),
    (
        0x5b,
        "left-square-bracket backslash/reverse-solidus right-square-bracket",
    ),
    (
        0x5e,
        "circumflex/circumflex-accent underscore/low-line grave-accent",
    ),
    (
        0x7b,
        "left-brace/left-curly-bracket vertical-line right-brace/right-curly-bracket tilde DEL",
    ),
];

enum BracketItem {
    Char(u32),
    /// A character that cannot be the end of a range, written `[=a=]`.
    Equivalent(u32),
    Class(CharClass),
    /// A dash that is neither first nor last.
    Dash,
    Close,
}

/// Reads what follows an opening bracket.
pub(super) fn read(lexer: &mut Lexer<'_>) -> Result<CharSet> {
    let is_negated = lexer.eat("^");
    let nocase = lexer.options.nocase;
    let mut set = CharSet::default();
    let mut item = match lexer.rest.starts_with([']', '-']) {
        true => BracketItem::Char(lexer.take().unwrap_or_default().into()),
        false => next_item(lexer)?,
    };
    loop {
        let next = match item {
            BracketItem::Close => {
                return Ok(if is_negated {
                    set.negated(lexer.options.line_stop)
                } else {
                    set
                });
            }
            BracketItem::Dash => return Err(PatternFault::RANGE.into()),
            _ => next_item(lexer)?,
        };
        if let (&BracketItem::Char(first), BracketItem::Dash) = (&item, &next) {
            let last = range_end(lexer)?;
            item = next_item(lexer)?;
            if last < first {
                return Err(PatternFault::RANGE.into());
            }
            if last > first {
                lexer.notes.add(Note::Unportable);
            }
            set.add_range(first, last, nocase)?;
            continue;
        }
        match std::mem::replace(&mut item, next) {
            BracketItem::Char(code) | BracketItem::Equivalent(code) => {
                set.add_range(code, code, nocase)?
            }
            BracketItem::Class(class) => set.add_class(class)?,
            BracketItem::Dash | BracketItem::Close => {}
        }
    }
}

fn range_end(lexer: &mut Lexer<'_>) -> Result<u32> {
    match next_item(lexer)? {
        BracketItem::Char(last) => Ok(last),
        BracketItem::Dash => Ok('-'.into()),
        _ => Err(PatternFault::RANGE.into()),
    }
}

fn next_item(lexer: &mut Lexer<'_>) -> Result<BracketItem> {
    meter::check()?;
    Ok(match lexer.take().ok_or(PatternFault::BRACKETS)? {
        ']' => BracketItem::Close,
        '-' if !lexer.rest.starts_with(']') => BracketItem::Dash,
        '[' if lexer.eat(".") => BracketItem::Char(element(lexer, ".]")?),
        '[' if lexer.eat("=") => {
            lexer.notes.add(Note::Locale);
            BracketItem::Equivalent(element(lexer, "=]")?)
        }
        '[' if lexer.eat(":") => {
            lexer.notes.add(Note::Locale);
            BracketItem::Class(
                CharClass::named(until(lexer, ":]")?, lexer.options.nocase)
                    .ok_or(PatternFault::CLASS)?,
            )
        }
        '\\' => {
            lexer.notes.add(Note::BackslashInBrackets);
            if lexer.syntax != Syntax::Advanced {
                return Ok(BracketItem::Char('\\'.into()));
            }
            lexer.notes.add(Note::NonPosix);
            match lexer.escape()? {
                Escape::Char(code) => BracketItem::Char(code),
                Escape::Class {
                    class,
                    is_negated: false,
                } => BracketItem::Class(class),
                _ => return Err(PatternFault::ESCAPE.into()),
            }
        }
        other => BracketItem::Char(other.into()),
    })
}

fn until<'a>(lexer: &mut Lexer<'a>, closer: &str) -> Result<&'a str> {
    let name;
    (name, lexer.rest) = lexer
        .rest
        .split_once(closer)
        .ok_or(PatternFault::BRACKETS)?;
    Ok(name)
}

/// Reads a collating element: one character, or the name of one.
fn element(lexer: &mut Lexer<'_>, closer: &str) -> Result<u32> {
    let name = until(lexer, closer)?;
    if let Ok(only) = name.parse::<char>() {
        return Ok(only.into());
    }
    lexer.notes.add(Note::Locale);
    let mut named = NAMES
        .iter()
        .flat_map(|&(first, run)| (first..).zip(run.split(' ')));
    let found = named.find(|(_, synonyms)| synonyms.split('/').any(|synonym| synonym == name));
    Ok(found.ok_or(PatternFault::COLLATING)?.0)
}
