//! Expressions, as values and as conditions.

use super::emit::Label;
use super::{Compiler, Destination, Op, Operand};
use crate::arith::{self, Binary, Unary};
use crate::meter::stack;
use crate::parse::Node;
use crate::parse::expr::{Expression, Term, TermId};
use crate::value::exception::attempt;
use crate::{Exception, Number, Result, Value};

/// The outcomes of comparing two numbers for which an operator is true: less, equal and greater,
/// from the lowest bit.
pub(crate) fn accepted_orders(operator: Binary) -> Option<u8> {
    Some(match operator {
        Binary::Less => 0b001,
        Binary::Equal => 0b010,
        Binary::LessOrEqual => 0b011,
        Binary::Greater => 0b100,
        Binary::NotEqual => 0b101,
        Binary::GreaterOrEqual => 0b110,
        _ => return None,
    })
}

/// Whether an operator can tell `0x10` from `16`.
fn reads_text(operator: Binary) -> bool {
    use Binary::*;
    matches!(
        operator,
        TextEqual | TextNotEqual | In | NotIn | Less | LessOrEqual | Greater | GreaterOrEqual
    )
}

impl Compiler<'_> {
    pub(super) fn expr(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let &[word] = args else { return Ok(false) };
        let Some(expression) = self.parse_expression(word)? else {
            return Ok(false);
        };
        self.expression(&expression, destination).map(|()| true)
    }

    pub(super) fn expression(
        &mut self,
        expression: &Expression,
        destination: Destination,
    ) -> Result<()> {
        self.term(expression, expression.root(), true, destination)
    }

    /// The value of a term that is a literal, perhaps negated. Unless `keeps_text`, a number is
    /// bare.
    fn constant_term(
        &self,
        expression: &Expression,
        id: TermId,
        keeps_text: bool,
    ) -> Result<Option<Value>> {
        let (range, is_negated) = match expression.term(id) {
            Term::Literal(range) => (range, false),
            Term::Unary(Unary::Negate, operand) => match expression.term(operand) {
                Term::Literal(range) => (range, true),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        let text = self.text(range);
        let literal = Value::copy_of(text)?;
        if is_negated {
            return attempt(arith::unary(Unary::Negate, &literal));
        }
        Ok(Some(match literal.number()? {
            Some(Number::Double(number)) if number.is_nan() => literal,
            Some(number) if !keeps_text => number.into(),
            _ => Value::numeric_literal(text).unwrap_or(literal),
        }))
    }

    /// A register with the value of a term. A variable is read when that is used, unless `now`.
    fn term_operand(
        &mut self,
        expression: &Expression,
        id: TermId,
        keeps_text: bool,
        now: bool,
    ) -> Result<Operand> {
        if let Some(value) = self.constant_term(expression, id, keeps_text)? {
            return self.constant(value);
        }
        match (expression.term(id), self.substituted) {
            (Term::Substitution { ordinal, .. }, Some(first)) => {
                return Ok(first.plus(ordinal as usize));
            }
            (Term::Substitution { token, .. }, None) if !now => {
                return self.operand(expression.node(token));
            }
            _ => {}
        }
        let to = self.temporaries(1)?;
        self.term(expression, id, false, Destination::Register(to))?;
        Ok(to)
    }

    fn operand_pair(
        &mut self,
        expression: &Expression,
        pair: [TermId; 2],
        keeps_text: bool,
    ) -> Result<[Operand; 2]> {
        let left = self.term_operand(
            expression,
            pair[0],
            keeps_text,
            expression.runs_commands(pair[1]),
        )?;
        Ok([
            left,
            self.term_operand(expression, pair[1], keeps_text, false)?,
        ])
    }

    /// Evaluates a term. The result of a whole expression `is_final`, and takes its canonical form.
    fn term(
        &mut self,
        expression: &Expression,
        id: TermId,
        is_final: bool,
        destination: Destination,
    ) -> Result<()> {
        let live = self.live;
        stack::recurse(|| match expression.term(id) {
            Term::Literal(_) | Term::Substitution { .. } | Term::Call(..) if is_final => {
                let from = self.term_operand(expression, id, false, false)?;
                self.produce(destination, |to| Op::Normalise { to, from })
            }
            Term::Literal(_) => {
                let from = self.term_operand(expression, id, true, false)?;
                self.deliver(from, destination)
            }
            Term::Substitution { ordinal, .. } if let Some(first) = self.substituted => {
                self.deliver(first.plus(ordinal as usize), destination)
            }
            Term::Substitution { token, .. } => self.word(expression.node(token), destination),
            Term::Call(name, arguments) => self.function(
                expression,
                self.text(name),
                expression.arguments(arguments),
                destination,
            ),
            Term::Unary(operator, operand) => {
                if let Some(value) = self.constant_term(expression, id, false)? {
                    return self.deliver_value(value, destination);
                }
                let from = self.term_operand(expression, operand, false, false)?;
                self.produce(destination, |to| Op::Unary { operator, to, from })
            }
            Term::Binary(operator, left, right) => {
                let [left, right] =
                    self.operand_pair(expression, [left, right], reads_text(operator))?;
                self.produce(destination, |to| match operator {
                    Binary::Add => Op::Add { to, left, right },
                    Binary::Subtract => Op::Subtract { to, left, right },
                    Binary::Multiply => Op::Multiply { to, left, right },
                    Binary::Divide => Op::Divide { to, left, right },
                    Binary::Remainder => Op::Remainder { to, left, right },
                    Binary::BitAnd => Op::BitAnd { to, left, right },
                    Binary::BitXor => Op::BitXor { to, left, right },
                    _ => Op::Binary {
                        operator,
                        to,
                        left,
                        right,
                    },
                })
            }
            Term::And(..) | Term::Or(..) => {
                self.either(expression, id, destination, |compiler, truth| {
                    compiler.deliver_value(truth.into(), destination)
                })
            }
            Term::Choice(test, yes, no) => {
                self.either(expression, test, destination, |compiler, truth| {
                    compiler.term(
                        expression,
                        if truth { yes } else { no },
                        is_final,
                        destination,
                    )
                })
            }
        })?;
        self.live = live;
        Ok(())
    }

    /// Compiles `arm` for each outcome of a test.
    fn either(
        &mut self,
        expression: &Expression,
        test: TermId,
        destination: Destination,
        arm: impl Fn(&mut Self, bool) -> Result<()>,
    ) -> Result<()> {
        let otherwise = self.label()?;
        let end = self.label()?;
        self.branch(expression, test, false, otherwise)?;
        arm(self, true)?;
        self.leave_branch(destination, end)?;
        self.place(otherwise);
        arm(self, false)?;
        self.place(end);
        Ok(())
    }

    fn function(
        &mut self,
        expression: &Expression,
        name: &str,
        arguments: &[TermId],
        destination: Destination,
    ) -> Result<()> {
        let name = format!("tcl::mathfunc::{name}");
        let known = self
            .known(&name, None)?
            .filter(|known| known.row.arity().contains(&arguments.len()));
        if let (Some(known), &[argument]) = (&known, arguments) {
            let argument = self.term_operand(expression, argument, true, false)?;
            return self.perform(destination, |to| Op::Builtin1 {
                row: known.index,
                to,
                argument,
            });
        }
        let first = self.temporaries(0)?;
        if known.is_none() {
            let to = self.temporaries(1)?;
            self.deliver_value(name.into(), Destination::Register(to))?;
        }
        for &argument in arguments {
            let to = self.temporaries(1)?;
            self.term(expression, argument, false, Destination::Register(to))?;
        }
        let count = arguments.len() as u32;
        match (known, u16::try_from(count + 1)) {
            (Some(known), _) => self.perform(destination, |to| Op::Builtin {
                row: known.index,
                count,
                to,
                first,
            }),
            (None, Ok(count)) => self.call(first, count, destination),
            (None, Err(_)) => Err(Exception::error("too many arguments for math function")),
        }
    }

    /// Jumps to `target` if the term comes out as `truth`.
    pub(super) fn branch(
        &mut self,
        expression: &Expression,
        id: TermId,
        truth: bool,
        target: Label,
    ) -> Result<()> {
        let live = self.live;
        let term = expression.term(id);
        stack::recurse(|| match term {
            Term::And(left, right) | Term::Or(left, right) => {
                // The outcome of the left operand that settles the whole.
                let decisive = matches!(term, Term::Or(..));
                let end = self.label()?;
                self.branch(
                    expression,
                    left,
                    decisive,
                    if truth == decisive { target } else { end },
                )?;
                self.branch(expression, right, truth, target)?;
                self.place(end);
                Ok(())
            }
            Term::Unary(Unary::Not, operand) => self.branch(expression, operand, !truth, target),
            Term::Binary(operator @ (Binary::TextEqual | Binary::TextNotEqual), left, right) => {
                let [left, right] = self.operand_pair(expression, [left, right], true)?;
                self.emit(Op::JumpEqualText {
                    truth: truth == (operator == Binary::TextEqual),
                    left,
                    right,
                    target,
                })
            }
            Term::Binary(operator, left, right) if accepted_orders(operator).is_some() => {
                let [left, right] =
                    self.operand_pair(expression, [left, right], reads_text(operator))?;
                self.compare(operator, truth, left, right, target)
            }
            _ => match self
                .constant_term(expression, id, false)?
                .map(|value| attempt(value.as_bool()))
                .transpose()?
                .flatten()
            {
                Some(constant) if constant == truth => self.jump(target),
                Some(_) => Ok(()),
                None => {
                    let from = self.term_operand(expression, id, false, false)?;
                    self.emit(Op::JumpIf {
                        truth,
                        from,
                        target,
                    })
                }
            },
        })?;
        self.live = live;
        Ok(())
    }

    pub(super) fn compare(
        &mut self,
        operator: Binary,
        truth: bool,
        left: Operand,
        right: Operand,
        target: Label,
    ) -> Result<()> {
        let orders = accepted_orders(operator).unwrap_or_default() ^ if truth { 0 } else { 0b111 };
        self.emit(Op::JumpCompare {
            operator,
            truth,
            orders,
            left,
            right,
            target,
        })
    }
}
