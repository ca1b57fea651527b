//! Parsing expressions by precedence climbing.

use std::ops::Range;

use super::expr_error::{self, ExprFault};
use super::{Node, Parser, Token};
use crate::arith::{Binary, Unary};
use crate::meter::{self, stack};
use crate::value::Buffer;
use crate::value::list_syntax::is_space;
use crate::value::number_syntax::{self, Parsed};
use crate::{ErrorKind, Exception, Result};

/// The index of a term in its [`Expression`].
pub(crate) type TermId = u32;

#[derive(Clone)]
pub(crate) enum Term {
    /// A number or boolean word, as a range of the source.
    Literal(Range<usize>),
    /// A variable, script, quoted or braced word, as the index of its token and its place among the
    /// others.
    Substitution {
        token: u32,
        ordinal: u32,
    },
    Unary(Unary, TermId),
    Binary(Binary, TermId, TermId),
    And(TermId, TermId),
    Or(TermId, TermId),
    Choice(TermId, TermId, TermId),
    /// A function's name, and a range of `Expression::arguments`.
    Call(Range<usize>, Range<usize>),
}

pub(crate) struct Expression {
    /// Each term follows its operands. Beside it is whether evaluating it may run a command.
    terms: Buffer<(Term, bool)>,
    arguments: Buffer<TermId>,
    tokens: Buffer<Token>,
}

impl Expression {
    /// Parses the expression that fills `range` of `text`.
    pub(crate) fn parse(text: &str, range: Range<usize>) -> Result<Self> {
        let mut climber = Climber {
            text,
            whole: range.clone(),
            words: Parser::new(text, range),
            next: Lexeme::End,
            span: 0..0,
            substitutions: 0,
            terms: Buffer::new(),
            arguments: Buffer::new(),
        };
        climber.advance()?;
        climber.enclosed(ExprContext::Whole)?;
        Ok(Self {
            terms: climber.terms,
            arguments: climber.arguments,
            tokens: climber.words.tokens,
        })
    }

    pub(crate) fn root(&self) -> TermId {
        self.terms.len() as TermId - 1
    }

    pub(crate) fn term(&self, id: TermId) -> Term {
        self.terms[id as usize].0.clone()
    }

    pub(crate) fn runs_commands(&self, id: TermId) -> bool {
        self.terms[id as usize].1
    }

    /// Whether any operator treats its operands as text.
    pub(crate) fn reads_text(&self) -> bool {
        self.terms.iter().any(|(term, _)| {
            matches!(
                term,
                Term::Binary(
                    Binary::TextEqual | Binary::TextNotEqual | Binary::In | Binary::NotIn,
                    ..
                )
            )
        })
    }

    pub(crate) fn arguments(&self, range: Range<usize>) -> &[TermId] {
        &self.arguments[range]
    }

    pub(crate) fn node(&self, token: u32) -> Node<'_> {
        Node::first(&self.tokens[token as usize..])
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Lexeme {
    Literal,
    Substitution,
    Function,
    Binary(Binary),
    Unary(Unary),
    And,
    Or,
    Question,
    Colon,
    Comma,
    Open,
    Close,
    End,
}

/// What an expression stands in, which decides what may end it.
#[derive(Clone, Copy, PartialEq)]
enum ExprContext {
    Whole,
    Parentheses,
    FirstArgument,
    LaterArgument,
}

const CHOICE: u8 = 1;
const UNARY: u8 = 13;

/// Longer spellings come first.
const SYMBOLS: [(&str, Lexeme); 26] = [
    ("**", Lexeme::Binary(Binary::Power)),
    ("<<", Lexeme::Binary(Binary::ShiftLeft)),
    (">>", Lexeme::Binary(Binary::ShiftRight)),
    ("<=", Lexeme::Binary(Binary::LessOrEqual)),
    (">=", Lexeme::Binary(Binary::GreaterOrEqual)),
    ("==", Lexeme::Binary(Binary::Equal)),
    ("!=", Lexeme::Binary(Binary::NotEqual)),
    ("&&", Lexeme::And),
    ("||", Lexeme::Or),
    ("+", Lexeme::Binary(Binary::Add)),
    ("-", Lexeme::Binary(Binary::Subtract)),
    ("*", Lexeme::Binary(Binary::Multiply)),
    ("/", Lexeme::Binary(Binary::Divide)),
    ("%", Lexeme::Binary(Binary::Remainder)),
    ("<", Lexeme::Binary(Binary::Less)),
    (">", Lexeme::Binary(Binary::Greater)),
    ("&", Lexeme::Binary(Binary::BitAnd)),
    ("|", Lexeme::Binary(Binary::BitOr)),
    ("^", Lexeme::Binary(Binary::BitXor)),
    ("!", Lexeme::Unary(Unary::Not)),
    ("~", Lexeme::Unary(Unary::BitNot)),
    ("?", Lexeme::Question),
    (":", Lexeme::Colon),
    (",", Lexeme::Comma),
    ("(", Lexeme::Open),
    (")", Lexeme::Close),
];

impl Lexeme {
    /// How tightly the lexeme binds, if it stands between operands.
    fn precedence(self) -> Option<u8> {
        use Binary::*;
        Some(match self {
            Lexeme::Question => CHOICE,
            Lexeme::Or => 2,
            Lexeme::And => 3,
            Lexeme::Binary(BitOr) => 4,
            Lexeme::Binary(BitXor) => 5,
            Lexeme::Binary(BitAnd) => 6,
            Lexeme::Binary(Equal | NotEqual | TextEqual | TextNotEqual | In | NotIn) => 7,
            Lexeme::Binary(Less | LessOrEqual | Greater | GreaterOrEqual) => 8,
            Lexeme::Binary(ShiftLeft | ShiftRight) => 9,
            Lexeme::Binary(Add | Subtract) => 10,
            Lexeme::Binary(Multiply | Divide | Remainder) => 11,
            Lexeme::Binary(Power) => 12,
            _ => return None,
        })
    }

    fn starts_operand(self) -> bool {
        matches!(
            self,
            Lexeme::Literal
                | Lexeme::Substitution
                | Lexeme::Function
                | Lexeme::Unary(_)
                | Lexeme::Open
        )
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn word_operator(text: &str) -> Option<Binary> {
    let operator = match text.get(..2)? {
        "eq" => Binary::TextEqual,
        "ne" => Binary::TextNotEqual,
        "in" => Binary::In,
        "ni" => Binary::NotIn,
        _ => return None,
    };
    (!text.as_bytes().get(2).is_some_and(u8::is_ascii_alphabetic)).then_some(operator)
}

struct Climber<'a> {
    text: &'a str,
    whole: Range<usize>,
    words: Parser<'a>,
    next: Lexeme,
    /// Where `next` stands.
    span: Range<usize>,
    substitutions: u32,
    terms: Buffer<(Term, bool)>,
    arguments: Buffer<TermId>,
}

impl Climber<'_> {
    fn fail(&self, fault: ExprFault) -> Exception {
        expr_error::describe(fault, self.text, self.whole.clone(), self.span.clone())
    }

    fn skip_space(&mut self) {
        loop {
            match self.words.rest().as_bytes() {
                [b'\\', b'\n', ..] => self.words.at += 2,
                [byte, ..] if is_space(*byte) => self.words.at += 1,
                _ => return,
            }
        }
    }

    /// Reads the next lexeme. A substitution is only recognised here: `substitution` consumes it.
    fn advance(&mut self) -> Result<()> {
        meter::check()?;
        self.skip_space();
        let start = self.words.at;
        let rest = self.words.rest();
        self.span = start..start + rest.chars().next().map_or(0, char::len_utf8);
        let (lexeme, len) = match self.words.peek() {
            None => (Lexeme::End, 0),
            Some(b'[' | b'"' | b'{' | b'$') => (Lexeme::Substitution, 0),
            Some(byte) if byte.is_ascii_alphanumeric() || byte == b'.' => self.word(rest)?,
            Some(byte) => match SYMBOLS
                .iter()
                .find(|(symbol, _)| symbol.as_bytes()[0] == byte && rest.starts_with(symbol))
            {
                Some(&(symbol, lexeme)) => (lexeme, symbol.len()),
                None => {
                    return Err(self.fail(if byte == b'=' {
                        ExprFault::PartOperator
                    } else {
                        ExprFault::BadCharacter
                    }));
                }
            },
        };
        self.next = lexeme;
        self.span = start..start + len;
        self.words.at = start + len;
        Ok(())
    }

    fn word(&mut self, rest: &str) -> Result<(Lexeme, usize)> {
        if let Some(operator) = word_operator(rest) {
            return Ok((Lexeme::Binary(operator), 2));
        }
        if let Some((number, len)) = number_syntax::parse_prefix(rest, false)? {
            let runs_on = rest.as_bytes().get(len).copied().is_some_and(is_word_byte)
                && word_operator(&rest[len..]).is_none();
            if !runs_on
                || matches!(number, Parsed::Double(_)) && !rest[..len].bytes().all(is_word_byte)
            {
                return Ok((Lexeme::Literal, len));
            }
        }
        let len = rest.bytes().take_while(|&byte| is_word_byte(byte)).count();
        if len == 0 {
            return Err(self.fail(ExprFault::BadCharacter));
        }
        self.span.end = self.span.start + len;
        self.words.at += len;
        self.skip_space();
        if self.words.peek() == Some(b'(') {
            Ok((Lexeme::Function, len))
        } else if number_syntax::parse_boolean_word(&rest[..len]).is_some() {
            Ok((Lexeme::Literal, len))
        } else {
            Err(self.fail(ExprFault::Bareword))
        }
    }

    fn add(&mut self, term: Term) -> Result<TermId> {
        let any = |ids: &[TermId]| ids.iter().any(|&id| self.terms[id as usize].1);
        let runs_commands = match term {
            Term::Literal(_) => false,
            Term::Substitution { token, .. } => {
                Node::first(&self.words.tokens[token as usize..]).runs_commands()
            }
            Term::Unary(_, operand) => any(&[operand]),
            Term::Binary(_, left, right) | Term::And(left, right) | Term::Or(left, right) => {
                any(&[left, right])
            }
            Term::Choice(test, yes, no) => any(&[test, yes, no]),
            Term::Call(..) => true,
        };
        self.terms.push((term, runs_commands))?;
        Ok(self.terms.len() as TermId - 1)
    }

    /// Parses up to whatever ends `context`, and leaves that as the next lexeme.
    fn enclosed(&mut self, context: ExprContext) -> Result<TermId> {
        let fault = match (context, self.next) {
            (ExprContext::Whole, Lexeme::End) => Some(ExprFault::Empty),
            (ExprContext::Whole, Lexeme::Close) => Some(ExprFault::UnopenedParenthesis),
            (ExprContext::Parentheses, Lexeme::Close) => Some(ExprFault::EmptyParentheses),
            (ExprContext::Parentheses | ExprContext::FirstArgument, Lexeme::End) => {
                Some(ExprFault::UnclosedParenthesis)
            }
            (ExprContext::FirstArgument, Lexeme::Comma) => Some(ExprFault::MissingFirstArgument),
            (ExprContext::LaterArgument, Lexeme::Close | Lexeme::End) => {
                Some(ExprFault::MissingArgument)
            }
            _ => None,
        };
        if let Some(fault) = fault {
            return Err(self.fail(fault));
        }
        let term = self.climb(CHOICE)?;
        let fault = match (context, self.next) {
            (_, Lexeme::Colon) => {
                self.advance()?;
                self.climb(CHOICE)?;
                ExprFault::StrayColon
            }
            (ExprContext::Whole, Lexeme::Close) => ExprFault::UnopenedParenthesis,
            (ExprContext::Whole | ExprContext::Parentheses, Lexeme::Comma) => ExprFault::StrayComma,
            (_, Lexeme::End) if context != ExprContext::Whole => ExprFault::UnclosedParenthesis,
            _ => return Ok(term),
        };
        Err(self.fail(fault))
    }

    /// Parses operators that bind at least as tightly as `weakest`.
    fn climb(&mut self, weakest: u8) -> Result<TermId> {
        stack::recurse(|| {
            let mut left = self.operand()?;
            loop {
                let operator = self.next;
                if operator.starts_operand() {
                    return Err(self.fail(ExprFault::MissingOperator));
                }
                let Some(precedence) = operator
                    .precedence()
                    .filter(|&precedence| precedence >= weakest)
                else {
                    return Ok(left);
                };
                self.advance()?;
                let groups_rightwards =
                    matches!(operator, Lexeme::Question | Lexeme::Binary(Binary::Power));
                let right = self.climb(precedence + u8::from(!groups_rightwards))?;
                let term = match operator {
                    Lexeme::Binary(operator) => Term::Binary(operator, left, right),
                    Lexeme::And => Term::And(left, right),
                    Lexeme::Or => Term::Or(left, right),
                    _ if self.next != Lexeme::Colon => {
                        return Err(self.fail(ExprFault::MissingColon));
                    }
                    _ => Term::Choice(
                        left,
                        right,
                        self.advance().and_then(|()| self.climb(CHOICE))?,
                    ),
                };
                left = self.add(term)?;
            }
        })
    }

    fn operand(&mut self) -> Result<TermId> {
        let term = match self.next {
            Lexeme::Literal => self.add(Term::Literal(self.span.clone()))?,
            Lexeme::Substitution => self.substitution()?,
            Lexeme::Function => self.call()?,
            Lexeme::Open => self
                .advance()
                .and_then(|()| self.enclosed(ExprContext::Parentheses))?,
            Lexeme::Binary(Binary::Subtract) => return self.unary(Unary::Negate),
            Lexeme::Binary(Binary::Add) => return self.unary(Unary::Plus),
            Lexeme::Unary(operator) => return self.unary(operator),
            _ => return Err(self.fail(ExprFault::MissingOperand)),
        };
        self.advance()?;
        Ok(term)
    }

    fn unary(&mut self, operator: Unary) -> Result<TermId> {
        self.advance()?;
        let operand = self.climb(UNARY)?;
        self.add(Term::Unary(operator, operand))
    }

    fn substitution(&mut self) -> Result<TermId> {
        let token = self.words.tokens.len() as u32;
        let parsed = match self.words.peek() {
            Some(b'[') => self.words.bracketed(),
            Some(b'"') => self.words.quoted(),
            Some(b'{') => self.words.braced(),
            _ if self.words.at_variable() => self.words.variable(),
            _ => {
                self.span.end += 1;
                return Err(self.fail(ExprFault::BadCharacter));
            }
        };
        match parsed {
            Ok(()) => {
                self.substitutions += 1;
                self.add(Term::Substitution {
                    token,
                    ordinal: self.substitutions - 1,
                })
            }
            Err(error) if error.kind() == ErrorKind::Syntax => {
                self.span =
                    self.words.fault..self.words.fault + usize::from(self.words.is_unfinished);
                Err(self.fail(ExprFault::Word(error.to_string())))
            }
            Err(limit) => Err(limit),
        }
    }

    fn call(&mut self) -> Result<TermId> {
        let name = self.span.clone();
        let mut arguments = Buffer::new();
        self.advance()?;
        self.advance()?;
        if self.next != Lexeme::Close {
            arguments.push(self.enclosed(ExprContext::FirstArgument)?)?;
        }
        while self.next == Lexeme::Comma {
            self.advance()?;
            arguments.push(self.enclosed(ExprContext::LaterArgument)?)?;
        }
        let first = self.arguments.len();
        self.arguments.extend_from_slice(&arguments)?;
        self.add(Term::Call(name, first..self.arguments.len()))
    }
}
