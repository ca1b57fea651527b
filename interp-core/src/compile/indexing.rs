//! Built-ins that take indices or keys.

use std::ops::Range;

use super::calls::KnownBuiltin;
use super::{Compiler, Convention, Destination, Op, Operand};
use crate::parse::{Node, TokenKind};
use crate::{Result, Value};

/// The most indices or keys of one command that get an instruction each.
const LONGEST_PATH: usize = 4;

/// An index that is written as a substitution, a sign, and a number or another substitution.
#[derive(Clone, Copy)]
struct WrittenOffset<'n> {
    base: Node<'n>,
    is_negative: bool,
    offset: Amount<'n>,
}

#[derive(Clone, Copy)]
enum Amount<'n> {
    Literal(i64),
    Substitution(Node<'n>),
}

/// Which of a built-in's arguments are indices.
fn index_arguments(identity: (&str, &str)) -> Range<usize> {
    match identity {
        ("::tcl::string", "index") | ("::", "linsert") => 1..2,
        ("::tcl::string", "range" | "replace") | ("::", "lrange" | "lreplace") => 1..3,
        ("::tcl::string", "first" | "last") => 2..3,
        _ => 0..0,
    }
}

fn is_substitution(node: Node<'_>) -> bool {
    matches!(
        node.kind(),
        TokenKind::Variable | TokenKind::Element | TokenKind::Script
    )
}

impl Compiler<'_> {
    /// Compiles a built-in that has something to gain from its indices or keys, or declines.
    pub(super) fn indexing(
        &mut self,
        known: &KnownBuiltin,
        identity: (&str, &str),
        args: &[Node<'_>],
        destination: Destination,
    ) -> Result<bool> {
        let row = known.index;
        let is_path = (2..=LONGEST_PATH + 1).contains(&args.len());
        let indices = index_arguments(identity);
        match identity {
            ("::", "lindex") if is_path => {
                let is_lone = args.len() == 2;
                let operands = self.arguments(args, 1..args.len())?;
                self.path(&operands, destination, |to, list, index| Op::ListIndex {
                    is_lone,
                    row,
                    to,
                    list,
                    index,
                })?;
            }
            ("::tcl::dict", "get") if is_path => {
                let operands = self.arguments(args, 0..0)?;
                self.path(&operands, destination, |to, dict, key| Op::DictGet {
                    row,
                    to,
                    dict,
                    key,
                })?;
            }
            ("::tcl::string", "index") => {
                let operands = self.arguments(args, indices)?;
                self.produce(destination, |to| Op::StringIndex {
                    row,
                    to,
                    text: operands[0],
                    index: operands[1],
                })?;
            }
            ("::tcl::string", "length") => {
                let text = self.operand(args[0])?;
                self.produce(destination, |to| Op::StringLength { row, to, text })?;
            }
            _ if !self.has_offset(args, &indices) => return Ok(false),
            _ => {
                let first = self.temporaries(0)?;
                for (at, &word) in args.iter().enumerate() {
                    self.argument_in_temporary(word, indices.contains(&at))?;
                }
                let count = args.len() as u32;
                self.perform(destination, |to| match known.row.convention() {
                    Convention::Edit => Op::Edit {
                        row,
                        count,
                        to,
                        first,
                    },
                    _ => Op::Builtin {
                        row,
                        count,
                        to,
                        first,
                    },
                })?;
            }
        }
        Ok(true)
    }

    /// Emits `step` for each operand after the first, and passes the result of one to the next.
    fn path(
        &mut self,
        operands: &[Operand],
        destination: Destination,
        step: impl Fn(Operand, Operand, Operand) -> Op,
    ) -> Result<()> {
        let mut found = operands[0];
        let last = operands.len() - 1;
        for &index in &operands[1..last] {
            let to = self.temporaries(1)?;
            self.emit(step(to, found, index))?;
            found = to;
        }
        self.produce(destination, |to| step(to, found, operands[last]))
    }

    /// A register for each argument. All are evaluated before the command does anything.
    fn arguments(&mut self, args: &[Node<'_>], indices: Range<usize>) -> Result<Vec<Operand>> {
        let mut operands = Vec::new();
        for (at, &word) in args.iter().enumerate() {
            // The first step reads its two operands where they are, if nothing can change them first.
            let may_stay = at < 2
                && args[2..].iter().all(|later| later.is_literal())
                && (at == 1 || !args[1].runs_commands());
            let is_offset = indices.contains(&at) && self.written_offset(word).is_some();
            operands.push(if !is_offset && (may_stay || word.is_literal()) {
                self.operand(word)?
            } else {
                self.argument_in_temporary(word, is_offset)?
            });
        }
        Ok(operands)
    }

    fn has_offset(&self, args: &[Node<'_>], indices: &Range<usize>) -> bool {
        let mut words = indices.clone().filter_map(|at| args.get(at));
        words.any(|&word| self.written_offset(word).is_some())
    }

    fn written_offset<'n>(&self, word: Node<'n>) -> Option<WrittenOffset<'n>> {
        let mut parts = word.children();
        let base = parts.next().filter(|&it| is_substitution(it))?;
        let text = parts.next().filter(|it| it.kind() == TokenKind::Text)?;
        let text = self.text(text.range());
        let digits = text.strip_prefix(['+', '-'])?;
        let offset = match (parts.next(), parts.next()) {
            (None, _) => Amount::Literal(Value::from(digits).inline_int()?),
            (Some(last), None) if digits.is_empty() && is_substitution(last) => {
                Amount::Substitution(last)
            }
            _ => return None,
        };
        Some(WrittenOffset {
            base,
            is_negative: text.starts_with('-'),
            offset,
        })
    }

    fn argument_in_temporary(&mut self, word: Node<'_>, is_index: bool) -> Result<Operand> {
        let Some(written) = self.written_offset(word).filter(|_| is_index) else {
            return self.in_temporary(word);
        };
        let to = self.temporaries(1)?;
        let (base, offset) = match written.offset {
            Amount::Literal(amount) => (
                self.operand(written.base)?,
                self.constant(Value::int(amount))?,
            ),
            Amount::Substitution(amount) => (
                self.operand_before(written.base, amount)?,
                self.operand(amount)?,
            ),
        };
        self.emit(Op::Offset {
            is_negative: written.is_negative,
            to,
            base,
            offset,
        })?;
        self.live = to.index() + 1;
        Ok(to)
    }
}
