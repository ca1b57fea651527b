//! Sets of characters, and the conditions that constraints put on a position.

use crate::value::Buffer;
use crate::{Result, unicode};

/// A named class of characters.
#[derive(Clone, Copy)]
pub(super) struct CharClass {
    test: fn(char) -> bool,
    /// Its members below 128, one bit each, so that compiling need not ask about each.
    ascii: u128,
}

const fn span(first: u8, last: u8) -> u128 {
    u128::MAX >> (127 - last) & u128::MAX << first
}

const DIGITS: u128 = span(b'0', b'9');
const UPPER: u128 = span(b'A', b'Z');
const LOWER: u128 = span(b'a', b'z');
const PUNCTUATION: u128 = {
    let marks = b"!\"#%&'()*,-./:;?@[\\]_{}";
    let mut bits = 0;
    let mut at = 0;
    while at < marks.len() {
        bits |= 1 << marks[at];
        at += 1;
    }
    bits
};
pub(super) const NEWLINE: u128 = 1 << b'\n';
pub(super) const WORD: u128 = DIGITS | UPPER | LOWER | 1 << b'_';

impl CharClass {
    pub(super) const DIGIT: CharClass = CharClass {
        test: unicode::is_digit,
        ascii: DIGITS,
    };
    pub(super) const SPACE: CharClass = CharClass {
        test: unicode::is_space,
        ascii: span(b'\t', b'\r') | 1 << b' ',
    };
    pub(super) const WORD: CharClass = CharClass {
        test: unicode::is_word,
        ascii: WORD,
    };

    /// The class that `[:name:]` stands for.
    pub(super) fn named(name: &str, nocase: bool) -> Option<CharClass> {
        let (test, ascii): (fn(char) -> bool, u128) = match name {
            "lower" if !nocase => (unicode::is_lower, LOWER),
            "upper" if !nocase => (unicode::is_upper, UPPER),
            // Ignoring case lets digits into both, as it does in tclsh.
            "alnum" | "lower" | "upper" => (unicode::is_alnum, DIGITS | UPPER | LOWER),
            "alpha" => (unicode::is_alpha, UPPER | LOWER),
            "ascii" => (|_| false, u128::MAX),
            "blank" => (|_| false, 1 << b' ' | 1 << b'\t'),
            "cntrl" => (unicode::is_control, span(0, 0x1f) | 1 << 0x7f),
            "digit" => return Some(CharClass::DIGIT),
            "graph" => (unicode::is_graph, span(b'!', b'~')),
            "print" => (
                |ch| unicode::is_graph(ch) || unicode::is_space(ch),
                span(b' ', b'~'),
            ),
            "punct" => (unicode::is_punct, PUNCTUATION),
            "space" => return Some(CharClass::SPACE),
            "xdigit" => (|_| false, DIGITS | span(b'A', b'F') | span(b'a', b'f')),
            _ => return None,
        };
        Some(CharClass { test, ascii })
    }
}

/// Members of a set beyond ASCII.
enum Wide {
    Range(u32, u32),
    /// The other cases of the characters in a range.
    Counterparts(u32, u32),
    Class(fn(char) -> bool),
}

/// The characters that one position may hold.
#[derive(Default)]
pub(super) struct CharSet {
    pub(super) ascii: u128,
    wide: Buffer<Wide>,
    /// Whether `wide` lists the characters that are left out.
    is_negated: bool,
}

fn cases(ch: char) -> [char; 3] {
    [
        unicode::fold_case(ch),
        unicode::to_upper(ch),
        unicode::to_title(ch),
    ]
}

impl CharSet {
    pub(super) fn add_class(&mut self, class: CharClass) -> Result<()> {
        self.ascii |= class.ascii;
        self.wide.push(Wide::Class(class.test))
    }

    pub(super) fn add_range(&mut self, first: u32, last: u32, nocase: bool) -> Result<()> {
        if first < 128 {
            let bits = span(first as u8, last.min(127) as u8);
            self.ascii |= if nocase {
                bits | (bits & UPPER) << 32 | (bits & LOWER) >> 32
            } else {
                bits
            };
        }
        if last < 128 {
            return Ok(());
        }
        self.wide.push(Wide::Range(first, last))?;
        match char::from_u32(first).filter(|_| first == last) {
            _ if !nocase => Ok(()),
            Some(ch) => cases(ch)
                .into_iter()
                .try_for_each(|ch| self.add_range(ch.into(), ch.into(), false)),
            None => self.wide.push(Wide::Counterparts(first, last)),
        }
    }

    /// Every character that is not in the set, but for a newline if lines are kept apart.
    pub(super) fn negated(self, stops_at_newline: bool) -> Self {
        let barred = if stops_at_newline { NEWLINE } else { 0 };
        Self {
            ascii: !(self.ascii | barred),
            wide: self.wide,
            is_negated: true,
        }
    }

    /// Whether the set may hold anything beyond ASCII.
    pub(super) fn is_wide(&self) -> bool {
        self.is_negated || !self.wide.is_empty()
    }

    pub(super) fn contains(&self, ch: char) -> bool {
        if ch.is_ascii() {
            return self.ascii >> ch as u32 & 1 == 1;
        }
        let is_listed = self.wide.iter().any(|member| match *member {
            Wide::Range(first, last) => (first..=last).contains(&ch.into()),
            Wide::Counterparts(first, last) => cases(ch)
                .into_iter()
                .any(|other| (first..=last).contains(&other.into()) && cases(other).contains(&ch)),
            Wide::Class(test) => test(ch),
        });
        is_listed != self.is_negated
    }
}

/// What lies on one side of a position, as far as constraints can tell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Neighbour {
    /// The start or end of the text.
    Edge,
    /// The start of a text that was cut from the middle of a line.
    Cut,
    Newline,
    Word,
    Other,
}

impl Neighbour {
    pub(super) const ALL: [Neighbour; 5] = [
        Neighbour::Edge,
        Neighbour::Cut,
        Neighbour::Newline,
        Neighbour::Word,
        Neighbour::Other,
    ];

    #[inline]
    pub(super) fn of(ch: char) -> Neighbour {
        match ch {
            '\n' => Neighbour::Newline,
            _ if unicode::is_word(ch) => Neighbour::Word,
            _ => Neighbour::Other,
        }
    }
}

/// A condition on the two sides of a position.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Constraint {
    /// `\A`.
    TextStart,
    /// `^`, where lines are not anchors.
    FirstLineStart,
    LineStart,
    TextEnd,
    LineEnd,
    WordStart,
    WordEnd,
    WordBoundary,
    NotWordBoundary,
}

impl Constraint {
    pub(super) fn holds(self, before: Neighbour, after: Neighbour) -> bool {
        let words = (before == Neighbour::Word, after == Neighbour::Word);
        match self {
            Constraint::TextStart => matches!(before, Neighbour::Edge | Neighbour::Cut),
            Constraint::FirstLineStart => before == Neighbour::Edge,
            Constraint::LineStart => matches!(before, Neighbour::Edge | Neighbour::Newline),
            Constraint::TextEnd => after == Neighbour::Edge,
            Constraint::LineEnd => matches!(after, Neighbour::Edge | Neighbour::Newline),
            Constraint::WordStart => words == (false, true),
            Constraint::WordEnd => words == (true, false),
            Constraint::WordBoundary => words.0 != words.1,
            Constraint::NotWordBoundary => words.0 == words.1,
        }
    }

    /// The kinds of character that the constraint tells from [`Neighbour::Other`].
    pub(super) fn distinguishes(self, side: Neighbour) -> bool {
        match self {
            Constraint::TextStart | Constraint::FirstLineStart | Constraint::TextEnd => false,
            Constraint::LineStart | Constraint::LineEnd => side == Neighbour::Newline,
            _ => side == Neighbour::Word,
        }
    }
}
