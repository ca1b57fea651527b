//! The tokens of the three pattern syntaxes, and the prefixes that choose among them.

use super::RegexOptions;
use super::fault::{Note, Notes, PatternFault};
use super::set::{CharClass, CharSet, Constraint};
use crate::{Result, meter, unicode};

/// The largest count in a bound.
const MOST_REPEATS: u32 = 255;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    Advanced,
    Extended,
    Basic,
    Literal,
}

pub(super) enum RegexToken {
    End,
    /// A code point, which an escape may have made a surrogate.
    Char(u32),
    Set(CharSet),
    Constraint(Constraint),
    Backref(usize),
    Open(Opening),
    Close,
    Bar,
    Quantifier(Quantifier),
    /// The start of a bound. [`Lexer::bound`] reads the rest.
    Brace,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Opening {
    Capturing,
    Plain,
    Lookahead { is_positive: bool },
}

/// Whether the longest or the shortest match is preferred.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Preference {
    Longest,
    Shortest,
}

#[derive(Clone, Copy)]
pub(super) struct Quantifier {
    pub(super) min: u32,
    pub(super) max: Option<u32>,
    pub(super) preference: Option<Preference>,
}

impl Quantifier {
    pub(super) const ONCE: Quantifier = Quantifier {
        min: 1,
        max: Some(1),
        preference: None,
    };
}

/// What came last, which decides whether `*` and `^` are special in a basic pattern.
#[derive(Clone, Copy, PartialEq)]
enum Previous {
    Nothing,
    Open,
    Caret,
    Other,
}

pub(super) struct Lexer<'a> {
    pub(super) rest: &'a str,
    pub(super) syntax: Syntax,
    pub(super) options: RegexOptions,
    pub(super) notes: Notes,
    /// How many capturing groups have been opened, which tells a back-reference from an octal
    /// escape.
    pub(super) groups: usize,
    previous: Previous,
}

impl<'a> Lexer<'a> {
    /// Reads the director and the embedded options.
    pub(super) fn new(pattern: &'a str, options: RegexOptions) -> Result<Self> {
        let syntax = Syntax::Advanced;
        let notes = Notes::default();
        let previous = Previous::Nothing;
        let mut lexer = Self {
            rest: pattern,
            syntax,
            options,
            notes,
            groups: 0,
            previous,
        };
        if pattern.len() > 3 && lexer.eat("***") {
            lexer.notes.add(Note::NonPosix);
            match lexer.take() {
                Some('=') => lexer.syntax = Syntax::Literal,
                Some(':') => {}
                Some('?') => return Err(PatternFault::VERSION.into()),
                _ => return Err(PatternFault::QUANTIFIER.into()),
            }
        }
        let has_options = lexer
            .rest
            .strip_prefix("(?")
            .is_some_and(|rest| rest.starts_with(unicode::is_alpha));
        if has_options && lexer.syntax == Syntax::Advanced {
            lexer.embedded_options()?;
        }
        Ok(lexer)
    }

    fn embedded_options(&mut self) -> Result<()> {
        self.eat("(?");
        self.notes.add(Note::NonPosix);
        loop {
            meter::check()?;
            match self.take() {
                Some(')') => return Ok(()),
                Some('b') => self.syntax = Syntax::Basic,
                Some('e') => self.syntax = Syntax::Extended,
                Some('q') => self.syntax = Syntax::Literal,
                Some(letter @ ('c' | 'i')) => self.options.nocase = letter == 'i',
                Some(letter @ ('t' | 'x')) => self.options.expanded = letter == 'x',
                Some(letter @ ('m' | 'n' | 'p' | 's' | 'w')) => {
                    self.options.line_stop = matches!(letter, 'm' | 'n' | 'p');
                    self.options.line_anchor = matches!(letter, 'm' | 'n' | 'w');
                }
                _ => return Err(PatternFault::OPTION.into()),
            }
        }
    }

    pub(super) fn take(&mut self) -> Option<char> {
        let ch = self.rest.chars().next()?;
        self.rest = &self.rest[ch.len_utf8()..];
        Some(ch)
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        self.rest
            .strip_prefix(text)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn noted<T, const N: usize>(&mut self, notes: [Note; N], item: T) -> T {
        notes.into_iter().for_each(|note| self.notes.add(note));
        item
    }

    /// Skips the white space and comments of the expanded syntax.
    fn skip_layout(&mut self) -> Result<()> {
        while self.options.expanded
            && self
                .rest
                .starts_with(|ch| ch == '#' || unicode::is_space(ch))
        {
            meter::check()?;
            self.notes.add(Note::NonPosix);
            if self.take() == Some('#') {
                self.skip_past('\n');
            }
        }
        Ok(())
    }

    fn skip_past(&mut self, closer: char) {
        self.rest = self.rest.split_once(closer).map_or("", |(_, rest)| rest);
    }

    pub(super) fn next(&mut self) -> Result<RegexToken> {
        meter::check()?;
        if self.syntax == Syntax::Literal {
            return Ok(self
                .take()
                .map_or(RegexToken::End, |ch| RegexToken::Char(ch.into())));
        }
        self.skip_layout()?;
        while self.syntax == Syntax::Advanced && self.eat("(?#") {
            meter::check()?;
            self.notes.add(Note::NonPosix);
            self.skip_past(')');
            self.skip_layout()?;
        }
        match self.take() {
            None => Ok(RegexToken::End),
            Some(ch) if self.syntax == Syntax::Basic => self.basic(ch),
            Some(ch) => self.extended(ch),
        }
    }

    /// The tokens that all syntaxes share.
    fn common(&mut self, ch: char) -> Result<RegexToken> {
        let by_line = self.options.line_anchor;
        Ok(match ch {
            '.' => RegexToken::Set(CharSet::default().negated(self.options.line_stop)),
            '^' => RegexToken::Constraint(if by_line {
                Constraint::LineStart
            } else {
                Constraint::FirstLineStart
            }),
            '$' => RegexToken::Constraint(if by_line {
                Constraint::LineEnd
            } else {
                Constraint::TextEnd
            }),
            '[' if self.eat("[:<:]]") => self.word_constraint(Constraint::WordStart),
            '[' if self.eat("[:>:]]") => self.word_constraint(Constraint::WordEnd),
            '[' => RegexToken::Set(super::bracket::read(self)?),
            _ => RegexToken::Char(ch.into()),
        })
    }

    fn word_constraint(&mut self, constraint: Constraint) -> RegexToken {
        self.noted(
            [Note::NonPosix, Note::Locale],
            RegexToken::Constraint(constraint),
        )
    }

    fn extended(&mut self, ch: char) -> Result<RegexToken> {
        let is_advanced = self.syntax == Syntax::Advanced;
        Ok(match ch {
            '|' => RegexToken::Bar,
            ')' => RegexToken::Close,
            '*' => RegexToken::Quantifier(self.quantifier(0, None)),
            '+' => RegexToken::Quantifier(self.quantifier(1, None)),
            '?' => RegexToken::Quantifier(self.quantifier(0, Some(1))),
            '{' => {
                self.skip_layout()?;
                if self.rest.starts_with(unicode::is_digit) {
                    RegexToken::Brace
                } else {
                    self.noted(
                        [Note::LiteralBrace, Note::Unspecified],
                        RegexToken::Char(ch.into()),
                    )
                }
            }
            '(' if is_advanced && self.eat("?") => {
                self.notes.add(Note::NonPosix);
                RegexToken::Open(match self.take() {
                    Some(':') => Opening::Plain,
                    Some(sign @ ('=' | '!')) => self.noted(
                        [Note::Lookahead],
                        Opening::Lookahead {
                            is_positive: sign == '=',
                        },
                    ),
                    _ => return Err(PatternFault::QUANTIFIER.into()),
                })
            }
            '(' => RegexToken::Open(Opening::Capturing),
            '\\' if is_advanced => match self.escape()? {
                Escape::Char(code) => RegexToken::Char(code),
                Escape::Other(token) => token,
                Escape::Class { class, is_negated } => {
                    let mut set = CharSet::default();
                    set.add_class(class)?;
                    RegexToken::Set(if is_negated {
                        set.negated(self.options.line_stop)
                    } else {
                        set
                    })
                }
            },
            '\\' => {
                let ch = self.take().ok_or(PatternFault::ESCAPE)?;
                self.quoted(ch)
            }
            _ => self.common(ch)?,
        })
    }

    fn basic(&mut self, ch: char) -> Result<RegexToken> {
        let previous = std::mem::replace(&mut self.previous, Previous::Other);
        Ok(match ch {
            '*' if previous == Previous::Other => RegexToken::Quantifier(self.quantifier(0, None)),
            '^' if matches!(previous, Previous::Nothing | Previous::Open) => {
                if previous == Previous::Open {
                    self.notes.add(Note::Unspecified);
                }
                self.previous = Previous::Caret;
                self.common(ch)?
            }
            '$' => {
                self.skip_layout()?;
                if self.rest.starts_with("\\)") {
                    self.notes.add(Note::Unspecified);
                } else if !self.rest.is_empty() {
                    return Ok(RegexToken::Char(ch.into()));
                }
                self.common(ch)?
            }
            '^' => RegexToken::Char(ch.into()),
            '\\' => match self.take().ok_or(PatternFault::ESCAPE)? {
                '{' => RegexToken::Brace,
                '(' => {
                    self.previous = Previous::Open;
                    RegexToken::Open(Opening::Capturing)
                }
                ')' => RegexToken::Close,
                '<' => self.word_constraint(Constraint::WordStart),
                '>' => self.word_constraint(Constraint::WordEnd),
                digit @ '1'..='9' => self.noted(
                    [Note::Backref],
                    RegexToken::Backref(digit as usize - '0' as usize),
                ),
                other => self.quoted(other),
            },
            _ => self.common(ch)?,
        })
    }

    /// A character after a backslash, where that only makes it ordinary.
    fn quoted(&mut self, ch: char) -> RegexToken {
        let token = RegexToken::Char(ch.into());
        if unicode::is_alnum(ch) {
            self.noted([Note::EscapedLetter, Note::Unspecified], token)
        } else {
            token
        }
    }

    /// Reads the `?` that may follow a quantifier.
    fn quantifier(&mut self, min: u32, max: Option<u32>) -> Quantifier {
        let preference = if self.syntax == Syntax::Advanced && self.eat("?") {
            self.noted([Note::NonPosix], Preference::Shortest)
        } else {
            Preference::Longest
        };
        Quantifier {
            min,
            max,
            preference: Some(preference),
        }
    }

    /// Reads what follows a [`RegexToken::Brace`].
    pub(super) fn bound(&mut self) -> Result<Quantifier> {
        self.notes.add(Note::Bounds);
        let min = self.count()?.unwrap_or(0);
        let is_range = self.eat(",");
        let max = if is_range { self.count()? } else { Some(min) };
        let closer = if self.syntax == Syntax::Basic {
            "\\}"
        } else {
            "}"
        };
        if max.is_some_and(|max| max < min) || !self.eat(closer) {
            return Err(PatternFault::COUNT.into());
        }
        let quantifier = self.quantifier(min, max);
        Ok(Quantifier {
            preference: quantifier.preference.filter(|_| is_range),
            ..quantifier
        })
    }

    fn count(&mut self) -> Result<Option<u32>> {
        let mut count = None;
        loop {
            self.skip_layout()?;
            let Some(digit) = self
                .rest
                .chars()
                .next()
                .ok_or(PatternFault::BRACES)?
                .to_digit(10)
            else {
                return Ok(count);
            };
            meter::check()?;
            self.take();
            count = Some(count.unwrap_or(0) * 10 + digit);
            if count > Some(MOST_REPEATS) {
                return Err(PatternFault::COUNT.into());
            }
        }
    }

    /// Reads what follows a backslash in an advanced pattern.
    pub(super) fn escape(&mut self) -> Result<Escape> {
        let start = self.rest;
        let letter = self.take().ok_or(PatternFault::ESCAPE)?;
        if !unicode::is_alnum(letter) {
            return Ok(Escape::Char(letter.into()));
        }
        self.notes.add(Note::NonPosix);
        let class = |class| Escape::Class {
            class,
            is_negated: letter.is_ascii_uppercase(),
        };
        Ok(match letter {
            'a' => self.noted([Note::Locale], Escape::Char(0x7)),
            'b' => Escape::Char(0x8),
            'B' => Escape::Char('\\'.into()),
            'e' => self.noted([Note::Unportable, Note::Locale], Escape::Char(0x1b)),
            'f' => Escape::Char(0xc),
            'n' => Escape::Char(0xa),
            'r' => Escape::Char(0xd),
            't' => Escape::Char(0x9),
            'v' => Escape::Char(0xb),
            'c' => {
                self.notes.add(Note::Unportable);
                Escape::Char(u32::from(self.take().ok_or(PatternFault::ESCAPE)?) & 0x1f)
            }
            'x' => {
                self.notes.add(Note::Unportable);
                Escape::Char(self.code(16, 2, 0xff)?)
            }
            'u' => Escape::Char(self.code_unit()?),
            'U' => Escape::Char(self.code(16, 8, char::MAX.into())?),
            'd' | 'D' => self.noted([Note::Locale], class(CharClass::DIGIT)),
            's' | 'S' => self.noted([Note::Locale], class(CharClass::SPACE)),
            'w' | 'W' => self.noted([Note::Locale], class(CharClass::WORD)),
            'A' => Escape::Other(RegexToken::Constraint(Constraint::TextStart)),
            'Z' => Escape::Other(RegexToken::Constraint(Constraint::TextEnd)),
            'm' => Escape::Other(self.word_constraint(Constraint::WordStart)),
            'M' => Escape::Other(self.word_constraint(Constraint::WordEnd)),
            'y' => Escape::Other(self.word_constraint(Constraint::WordBoundary)),
            'Y' => Escape::Other(self.word_constraint(Constraint::NotWordBoundary)),
            '0'..='9' => {
                self.rest = start;
                self.numbered()?
            }
            _ => return Err(PatternFault::ESCAPE.into()),
        })
    }

    /// Reads digits as a back-reference if they can be one, or else as an octal code.
    fn numbered(&mut self) -> Result<Escape> {
        let (digits, rest) = self.rest.split_at(
            self.rest
                .bytes()
                .take(20)
                .take_while(u8::is_ascii_digit)
                .count(),
        );
        match digits.parse() {
            Ok(group)
                if !digits.starts_with('0') && (digits.len() == 1 || group <= self.groups) =>
            {
                self.rest = rest;
                Ok(self.noted([Note::Backref], Escape::Other(RegexToken::Backref(group))))
            }
            _ => {
                self.notes.add(Note::Unportable);
                self.code(8, 3, 0xff).map(Escape::Char)
            }
        }
    }

    /// Reads the digits of a `\u`, and a second escape too if the two make a surrogate pair.
    fn code_unit(&mut self) -> Result<u32> {
        let high = self.code(16, 4, 0xffff)?;
        let rest = self.rest;
        if (0xd800..0xdc00).contains(&high)
            && self.eat("\\u")
            && let low @ 0xdc00..0xe000 = self.code(16, 4, 0xffff)?
        {
            return Ok(0x10000 + ((high & 0x3ff) << 10 | low & 0x3ff));
        }
        self.rest = rest;
        Ok(high)
    }

    /// Reads at least one digit, and then as many as keep the code at or under `largest`.
    fn code(&mut self, radix: u32, most_digits: usize, largest: u32) -> Result<u32> {
        let (code, digits) =
            crate::value::escape::number(self.rest.as_bytes(), radix, most_digits, largest);
        self.rest = &self.rest[digits..];
        if digits == 0 {
            Err(PatternFault::ESCAPE.into())
        } else {
            Ok(code)
        }
    }
}

/// The meaning of an escape. Only characters and classes that are not negated may stand in
/// brackets.
pub(super) enum Escape {
    Char(u32),
    Class { class: CharClass, is_negated: bool },
    Other(RegexToken),
}
