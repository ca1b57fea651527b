//! Splitting a script into commands, words and substitutions.

use std::ops::Range;

use super::{Token, TokenKind};
use crate::meter::{self, stack};
use crate::value::exception::attempt;
use crate::value::list_syntax::matching_brace;
use crate::value::{Buffer, escape};
use crate::{ErrorKind, Exception, Result};

/// Which substitutions are live. Only `subst` turns any off.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Substitutions {
    pub(crate) backslashes: bool,
    pub(crate) variables: bool,
    pub(crate) commands: bool,
}

impl Substitutions {
    pub(crate) const ALL: Self = Self {
        backslashes: true,
        variables: true,
        commands: true,
    };
}

/// What ends a run of parts.
#[derive(Clone, Copy, PartialEq)]
enum Until {
    Space,
    SpaceOrBracket,
    Quote,
    Parenthesis,
    End,
}

pub(crate) struct Parser<'a> {
    /// The source up to the end of the part being parsed, so that offsets are the source's own.
    text: &'a str,
    pub(super) at: usize,
    pub(crate) tokens: Buffer<Token>,
    /// After a syntax error, the offset of the character at fault: for a missing closer, its
    /// opener.
    pub(crate) fault: usize,
    /// After a syntax error, whether more text could complete the script.
    pub(super) is_unfinished: bool,
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0x0b | 0x0c | b'\r')
}

impl<'a> Parser<'a> {
    pub(crate) fn new(text: &'a str, range: Range<usize>) -> Self {
        Self {
            text: &text[..range.end],
            at: range.start,
            tokens: Buffer::new(),
            fault: 0,
            is_unfinished: false,
        }
    }

    /// Moves to the start of the next command, and gives its offset if there is one.
    pub(crate) fn seek_command(&mut self) -> Option<usize> {
        loop {
            self.skip_blanks();
            match self.peek()? {
                b'\n' | b';' => self.at += 1,
                b'#' => self.skip_comment(),
                _ => return Some(self.at),
            }
        }
    }

    /// Parses the command that [`Parser::seek_command`] found, in place of the earlier tokens.
    pub(crate) fn next_command(&mut self) -> Result<()> {
        self.tokens.truncate(0);
        self.command(Until::Space)
    }

    /// Parses the next literal run or substitution of `subst`, in place of the earlier tokens.
    pub(crate) fn next_part(&mut self, live: Substitutions) -> Result<bool> {
        self.tokens.truncate(0);
        self.part(Until::End, live)
    }

    pub(crate) fn position(&self) -> usize {
        self.at
    }

    /// The whole commands that follow an opening bracket at `start`, up to a syntax error.
    pub(crate) fn valid_commands(&mut self, start: usize) -> Result<Range<usize>> {
        let mut valid = start..start;
        if self.text[start..].starts_with('[') {
            self.at = start + 1;
            valid = start + 1..start + 1;
            while self.seek_command().is_some()
                && attempt(self.command(Until::SpaceOrBracket))?.is_some()
                && matches!(self.peek(), Some(b';' | b'\n'))
            {
                valid.end = self.at;
            }
        }
        Ok(valid)
    }

    #[inline]
    pub(super) fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    #[inline]
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    #[inline]
    fn at_continuation(&self) -> bool {
        self.text.as_bytes()[self.at..].starts_with(b"\\\n")
    }

    fn skip_blanks(&mut self) {
        loop {
            match self.peek() {
                Some(byte) if is_blank(byte) => self.at += 1,
                Some(b'\\') if self.at_continuation() => {
                    self.at += 2;
                    self.is_unfinished = self.at == self.text.len();
                }
                _ => return,
            }
        }
    }

    fn skip_comment(&mut self) {
        while let Some(found) = memchr::memchr2(b'\n', b'\\', self.rest().as_bytes()) {
            self.at += found;
            if self.peek() == Some(b'\n') {
                return;
            }
            self.is_unfinished = self.rest() == "\\\n";
            self.at += escape::decode(self.rest()).1;
        }
        self.at = self.text.len();
    }

    fn open(&mut self, kind: TokenKind, range: Range<usize>) -> Result<usize> {
        self.tokens.push(Token {
            kind,
            start: range.start as u32,
            end: range.end as u32,
            descendants: 0,
        })?;
        Ok(self.tokens.len() - 1)
    }

    /// Adds a token that holds whatever `inside` adds, and spans the text that it consumes.
    fn node(
        &mut self,
        kind: TokenKind,
        inside: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let index = self.open(kind, self.at..self.at)?;
        inside(self)?;
        self.tokens[index].end = self.at as u32;
        self.tokens[index].descendants = (self.tokens.len() - index - 1) as u32;
        Ok(())
    }

    fn fail(&mut self, message: &str, fault: usize) -> Exception {
        self.fault = fault;
        self.is_unfinished = message.starts_with("missing");
        Exception::error(message).with_kind(ErrorKind::Syntax)
    }

    #[inline]
    fn at_command_end(&self, until: Until) -> bool {
        self.peek().is_none_or(|byte| {
            matches!(byte, b'\n' | b';') || byte == b']' && until == Until::SpaceOrBracket
        })
    }

    #[inline]
    fn at_word_end(&self, until: Until) -> bool {
        self.at_command_end(until) || self.peek().is_some_and(is_blank) || self.at_continuation()
    }

    fn command(&mut self, until: Until) -> Result<()> {
        self.node(TokenKind::Command, |parser| {
            while !parser.at_command_end(until) {
                meter::check()?;
                if parser.skip_expansion_mark(until) {
                    parser.node(TokenKind::Expand, |parser| parser.word(until))?;
                } else {
                    parser.word(until)?;
                }
                parser.skip_blanks();
            }
            Ok(())
        })
    }

    fn skip_expansion_mark(&mut self, until: Until) -> bool {
        if !self.rest().starts_with("{*}") {
            return false;
        }
        self.at += 3;
        let expands = !self.at_word_end(until);
        if !expands {
            self.at -= 3;
        }
        expands
    }

    fn word(&mut self, until: Until) -> Result<()> {
        let junk = match self.peek() {
            Some(b'{') => self
                .braced()
                .map(|()| "extra characters after close-brace")?,
            Some(b'"') => self
                .quoted()
                .map(|()| "extra characters after close-quote")?,
            _ => return self.node(TokenKind::Word, |parser| parser.parts(until)),
        };
        if self.at_word_end(until) {
            Ok(())
        } else {
            Err(self.fail(junk, self.at))
        }
    }

    pub(super) fn braced(&mut self) -> Result<()> {
        let Some(end) = matching_brace(self.text.as_bytes(), self.at + 1) else {
            let hides_brace = |line: &str| {
                line.rfind('{').is_some_and(|brace| {
                    line[..brace].contains(" #") || line[..brace].contains("\t#")
                }) || line.starts_with('#') && line.contains('{')
            };
            let hint = if self.rest().lines().any(hides_brace) {
                ": possible unbalanced brace in comment"
            } else {
                ""
            };
            return Err(self.fail(&format!("missing close-brace{hint}"), self.at));
        };
        self.open(TokenKind::Braced, self.at + 1..end)?;
        self.at = end + 1;
        Ok(())
    }

    pub(super) fn quoted(&mut self) -> Result<()> {
        let opener = self.at;
        self.at += 1;
        self.node(TokenKind::Word, |parser| parser.parts(Until::Quote))?;
        self.close(b'"', "missing \"", opener)
    }

    fn close(&mut self, closer: u8, message: &str, opener: usize) -> Result<()> {
        if self.peek() != Some(closer) {
            return Err(self.fail(message, opener));
        }
        self.at += 1;
        Ok(())
    }

    fn parts(&mut self, until: Until) -> Result<()> {
        while self.part(until, Substitutions::ALL)? {}
        Ok(())
    }

    /// Adds one part, or returns false at the end.
    fn part(&mut self, until: Until, live: Substitutions) -> Result<bool> {
        let start = self.at;
        let ends = |byte: u8| match until {
            Until::Space => matches!(byte, b' ' | b'\t'..=b'\r' | b';'),
            Until::SpaceOrBracket => matches!(byte, b' ' | b'\t'..=b'\r' | b';' | b']'),
            Until::Quote => byte == b'"',
            Until::Parenthesis => byte == b')',
            Until::End => false,
        };
        match self.peek() {
            None => return Ok(false),
            Some(byte) if ends(byte) => return Ok(false),
            Some(b'$') if live.variables && self.at_variable() => self.variable()?,
            Some(b'[') if live.commands => self.bracketed()?,
            Some(b'\\') if live.backslashes => {
                if self.at_continuation() && matches!(until, Until::Space | Until::SpaceOrBracket) {
                    return Ok(false);
                }
                self.at += escape::decode(self.rest()).1;
                self.open(TokenKind::Escape, start..self.at)?;
            }
            Some(_) => {
                let plain = self
                    .rest()
                    .bytes()
                    .skip(1)
                    .take_while(|&byte| !ends(byte) && !b"$[\\".contains(&byte));
                self.at += 1 + plain.count();
                self.open(TokenKind::Text, start..self.at)?;
            }
        }
        Ok(true)
    }

    /// Whether the dollar sign here starts a substitution.
    pub(super) fn at_variable(&self) -> bool {
        let after = &self.rest()[1..];
        after.starts_with(['{', '(']) || name_len(after) > 0
    }

    pub(super) fn variable(&mut self) -> Result<()> {
        self.at += 1;
        if self.peek() == Some(b'{') {
            let Some(len) = self.rest().find('}') else {
                return Err(self.fail("missing close-brace for variable name", self.at));
            };
            self.open(TokenKind::Variable, self.at + 1..self.at + len)?;
            self.at += len + 1;
            return Ok(());
        }
        let name = self.at..self.at + name_len(self.rest());
        self.at = name.end;
        if self.peek() != Some(b'(') {
            return self.open(TokenKind::Variable, name).map(drop);
        }
        self.at += 1;
        let index = self.tokens.len();
        stack::recurse(|| {
            self.node(TokenKind::Element, |parser| {
                parser.parts(Until::Parenthesis)
            })
        })?;
        self.tokens[index].start = name.start as u32;
        self.tokens[index].end = name.end as u32;
        self.close(b')', "missing )", name.end)
    }

    pub(super) fn bracketed(&mut self) -> Result<()> {
        let opener = self.at;
        self.at += 1;
        stack::recurse(|| {
            self.node(TokenKind::Script, |parser| {
                while parser.seek_command().is_some() && parser.peek() != Some(b']') {
                    parser.command(Until::SpaceOrBracket)?;
                }
                Ok(())
            })
        })?;
        self.close(b']', "missing close-bracket", opener)
    }
}

/// The length of the variable name that `text` begins with.
fn name_len(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut len = 0;
    loop {
        match bytes[len..] {
            [b':', b':', ..] => {
                len += bytes[len..]
                    .iter()
                    .take_while(|&&byte| byte == b':')
                    .count()
            }
            [byte, ..] if byte.is_ascii_alphanumeric() || byte == b'_' => len += 1,
            _ => return len,
        }
    }
}

/// Whether a script has no unclosed brace, bracket or quote, and does not end in a continued line.
pub(crate) fn is_complete(script: &str) -> Result<bool> {
    let mut parser = Parser::new(script, 0..script.len());
    while parser.seek_command().is_some() {
        if attempt(parser.next_command())?.is_none() {
            break;
        }
    }
    Ok(!parser.is_unfinished)
}
