//! What can be wrong with a pattern, and what `regexp -about` notes of one that is right.

use crate::Exception;

/// A reason to refuse a pattern: its name in `errorCode`, and its description.
#[derive(Clone, Copy)]
pub(super) struct PatternFault(&'static str, &'static str);

impl PatternFault {
    pub(super) const VERSION: PatternFault =
        PatternFault("REG_BADPAT", "invalid regexp (reg version 0.8)");
    pub(super) const COLLATING: PatternFault =
        PatternFault("REG_ECOLLATE", "invalid collating element");
    pub(super) const CLASS: PatternFault = PatternFault("REG_ECTYPE", "invalid character class");
    pub(super) const ESCAPE: PatternFault =
        PatternFault("REG_EESCAPE", "invalid escape \\ sequence");
    pub(super) const BACKREF: PatternFault =
        PatternFault("REG_ESUBREG", "invalid backreference number");
    pub(super) const BRACKETS: PatternFault =
        PatternFault("REG_EBRACK", "brackets [] not balanced");
    pub(super) const PARENTHESES: PatternFault =
        PatternFault("REG_EPAREN", "parentheses () not balanced");
    pub(super) const BRACES: PatternFault = PatternFault("REG_EBRACE", "braces {} not balanced");
    pub(super) const COUNT: PatternFault = PatternFault("REG_BADBR", "invalid repetition count(s)");
    pub(super) const RANGE: PatternFault = PatternFault("REG_ERANGE", "invalid character range");
    pub(super) const QUANTIFIER: PatternFault =
        PatternFault("REG_BADRPT", "quantifier operand invalid");
    pub(super) const OPTION: PatternFault = PatternFault("REG_BADOPT", "invalid embedded option");
    pub(super) const TOO_BIG: PatternFault =
        PatternFault("REG_ETOOBIG", "regular expression is too complex");
}

impl From<PatternFault> for Exception {
    #[cold]
    fn from(PatternFault(name, description): PatternFault) -> Self {
        Exception::error(format!(
            "couldn't compile regular expression pattern: {description}"
        ))
        .with_code(["REGEXP", name, description])
    }
}

/// A property of a pattern. The order is that of [`NOTE_NAMES`].
#[derive(Clone, Copy)]
pub(super) enum Note {
    Backref,
    Lookahead,
    Bounds,
    LiteralBrace,
    EscapedLetter,
    LoneParenthesis,
    BackslashInBrackets,
    NonPosix,
    Unspecified,
    Unportable,
    Locale,
    EmptyMatch,
    Impossible,
    Shortest,
}

const NOTE_NAMES: [&str; 14] = [
    "REG_UBACKREF",
    "REG_ULOOKAHEAD",
    "REG_UBOUNDS",
    "REG_UBRACES",
    "REG_UBSALNUM",
    "REG_UPBOTCH",
    "REG_UBBS",
    "REG_UNONPOSIX",
    "REG_UUNSPEC",
    "REG_UUNPORT",
    "REG_ULOCALE",
    "REG_UEMPTYMATCH",
    "REG_UIMPOSSIBLE",
    "REG_USHORTEST",
];

/// A set of notes.
#[derive(Clone, Copy, Default)]
pub(super) struct Notes(u16);

impl Notes {
    pub(super) fn add(&mut self, note: Note) {
        self.0 |= 1 << note as u16;
    }

    pub(super) fn names(self) -> impl Iterator<Item = &'static str> {
        (0..NOTE_NAMES.len())
            .filter(move |bit| self.0 >> bit & 1 == 1)
            .map(|bit| NOTE_NAMES[bit])
    }
}
