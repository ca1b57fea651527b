//! Checks the invariants of compiled code on which the VM's unchecked accesses rely.
//!
//! Every operand lies inside its bank, and no constant is written. Every jump and handler lands on
//! an instruction, and the last instruction does not fall through. Every index into a side table is
//! valid.

use super::code::{Bytecode, ExceptionHandler};
use super::{Bank, Convention, Destination, HandlerKind, Op, Operand, Statement};
use crate::parse::Source;
use crate::{Result, meter};

/// A completion is a code, a result and an exception.
const COMPLETION: usize = 3;

/// Panics on invalid code, which is a bug in the compiler. Fails only if a limit passes.
pub(super) fn assert_valid(body: &Bytecode, source: &Source) -> Result<()> {
    if let Some(fault) = first_fault(body, source.text())? {
        panic!("{fault}, in the code for {:?}", source.text());
    }
    Ok(())
}

fn first_fault(body: &Bytecode, text: &str) -> Result<Option<String>> {
    let verifier = Verifier(body);
    if !matches!(body.ops.last(), Some(Op::Return { .. })) {
        return Ok(Some("the last instruction is no return".into()));
    }
    for (pc, &op) in body.ops.iter().enumerate() {
        meter::check()?;
        if !(verifier.has_valid_operands(op) && verifier.has_valid_jumps(pc, op)) {
            return Ok(Some(format!("instruction {pc}, {op:?}, is invalid")));
        }
    }
    for (index, handler) in body.handlers.iter().enumerate() {
        meter::check()?;
        let is_in_order = index == 0 || body.handlers[index - 1].ops.end <= handler.ops.end;
        if !(is_in_order && verifier.is_valid_handler(handler)) {
            return Ok(Some(format!("handler {index} is invalid")));
        }
    }
    for (index, statement) in body.statements.iter().enumerate() {
        meter::check()?;
        if !(text.get(statement.text()).is_some() && verifier.is_valid_statement(index, statement))
        {
            return Ok(Some(format!("statement {index} is invalid")));
        }
    }
    Ok(None)
}

struct Verifier<'a>(&'a Bytecode);

impl Verifier<'_> {
    fn reads(&self, operand: Operand) -> bool {
        let size = match operand.bank() {
            Bank::Local => self.0.locals.len(),
            Bank::Constant => self.0.constants.len(),
            Bank::Temporary => self.0.temporaries,
            Bank::Qualified => self.0.qualified.len(),
        };
        operand.index() < size
    }

    fn writes(&self, operand: Operand) -> bool {
        self.reads(operand) && operand.bank() != Bank::Constant
    }

    /// A destination that may be left out.
    fn may_write(&self, operand: Operand) -> bool {
        operand == Operand::NONE || self.writes(operand)
    }

    fn is_variable(&self, operand: Operand) -> bool {
        self.reads(operand) && matches!(operand.bank(), Bank::Local | Bank::Qualified)
    }

    fn are_temporaries(&self, first: Operand, count: usize) -> bool {
        first.bank() == Bank::Temporary && first.index() + count <= self.0.temporaries
    }

    fn convention(&self, row: u16) -> Option<Convention> {
        self.0
            .builtins
            .get(usize::from(row))
            .map(|inlined| inlined.row.convention())
    }

    fn runs(&self, row: u16) -> bool {
        matches!(
            self.convention(row),
            Some(Convention::Call | Convention::Edit | Convention::Around)
        )
    }

    fn updates(&self, row: u16, variable: Operand) -> bool {
        self.convention(row) == Some(Convention::Update) && self.is_variable(variable)
    }

    fn is_site(&self, site: u32) -> bool {
        (site as usize) < self.0.call_sites
    }

    /// A count of iterations at `state`, and after it a list for each group of variables.
    fn is_loop(&self, state: Operand, variables: u32) -> bool {
        self.0.loops.get(variables as usize).is_some_and(|groups| {
            self.are_temporaries(state, 1 + groups.len())
                && groups
                    .iter()
                    .flat_map(|group| group.iter())
                    .all(|&variable| self.writes(variable))
        })
    }

    fn has_valid_operands(&self, op: Op) -> bool {
        let body = self.0;
        match op {
            Op::Nothing | Op::Count | Op::Step | Op::Jump { .. } => true,
            // Only copies of the code have these.
            Op::Interpret { .. } | Op::Mark => false,
            Op::Discard { from }
            | Op::Return { from }
            | Op::JumpIf { from, .. }
            | Op::JumpTable { from, .. } => self.reads(from),
            Op::Move { to, from } => self.writes(to) && self.reads(from),
            Op::Copy { to, from } | Op::Unary { to, from, .. } | Op::Normalise { to, from } => {
                self.writes(to) && self.reads(from)
            }
            Op::MovePair { to, first, second } => {
                self.are_temporaries(to, 2)
                    && first.bank() != Bank::Temporary
                    && self.reads(first)
                    && self.reads(second)
            }
            Op::Assign { to, variable, from } => {
                self.writes(to) && self.is_variable(variable) && self.reads(from)
            }
            Op::Increment {
                to,
                variable,
                by: from,
            } => self.may_write(to) && self.is_variable(variable) && self.reads(from),
            Op::Exists { to, variable } => self.writes(to) && self.is_variable(variable),
            Op::GetElement { to, array, key } | Op::ElementExists { to, array, key } => {
                self.may_write(to) && self.is_variable(array) && self.reads(key)
            }
            Op::IncrementElement {
                row,
                array,
                key,
                by,
            } => self.updates(row, array) && self.reads(key) && self.reads(by),
            Op::SetElement { array, key, from } => {
                self.is_variable(array) && self.reads(key) && self.reads(from)
            }
            Op::Upvar {
                other, variable, ..
            } => self.reads(other) && self.is_variable(variable),
            Op::NamespaceUpvar { namespace, links } => {
                let links = body.links.get(links as usize);
                self.reads(namespace)
                    && links.is_some_and(|links| {
                        links
                            .iter()
                            .all(|&(_, variable)| self.is_variable(variable))
                    })
            }
            Op::Unset { variable, key, .. } => {
                self.is_variable(variable) && (key == Operand::NONE || self.reads(key))
            }
            Op::Link { variable, .. } => self.reads(variable) && variable.bank() == Bank::Local,
            Op::Add { to, left, right }
            | Op::Subtract { to, left, right }
            | Op::Multiply { to, left, right }
            | Op::Divide { to, left, right }
            | Op::Remainder { to, left, right }
            | Op::BitAnd { to, left, right }
            | Op::BitXor { to, left, right }
            | Op::Binary {
                to, left, right, ..
            } => self.writes(to) && self.reads(left) && self.reads(right),
            Op::Join { count, to, first } | Op::List { count, to, first } => {
                self.may_write(to) && self.are_temporaries(first, count as usize)
            }
            Op::Words { count, first, .. } => self.are_temporaries(first, count.max(1) as usize),
            Op::ListIndex {
                row,
                to,
                list,
                index,
                ..
            }
            | Op::DictGet {
                row,
                to,
                dict: list,
                key: index,
            } => self.runs(row) && self.writes(to) && self.reads(list) && self.reads(index),
            Op::Offset {
                to, base, offset, ..
            } => self.writes(to) && self.reads(base) && self.reads(offset),
            Op::ListLength { row, to, list } => {
                self.runs(row) && self.writes(to) && self.reads(list)
            }
            Op::ListAppend {
                row,
                variable,
                from,
            } => self.updates(row, variable) && self.reads(from),
            Op::ListSet {
                row,
                variable,
                index,
                from,
            } => self.updates(row, variable) && self.reads(index) && self.reads(from),
            Op::Push { list, from, .. } => self.are_temporaries(list, 1) && self.reads(from),
            Op::PutEntry { dict, key, from } => {
                self.are_temporaries(dict, 1) && self.reads(key) && self.reads(from)
            }
            Op::Unpack { to, list, .. } => self.writes(to) && self.are_temporaries(list, 1),
            Op::JumpCompare { left, right, .. }
            | Op::JumpEqualText { left, right, .. }
            | Op::JumpMatch {
                subject: left,
                pattern: right,
                ..
            } => self.reads(left) && self.reads(right),
            Op::JumpUnlessNumbers { count, first, .. } => {
                self.are_temporaries(first, count as usize)
            }
            Op::NextItem {
                state, variable, ..
            } => self.are_temporaries(state, 2) && self.writes(variable),
            Op::NextItems {
                state, variables, ..
            } => self.is_loop(state, variables),
            Op::NextEntry {
                state, variables, ..
            } => {
                self.is_loop(state, variables)
                    && body.loops[variables as usize]
                        .first()
                        .is_some_and(|pair| pair.len() == 2)
            }
            Op::Call {
                count,
                site,
                to,
                first,
            } => {
                self.is_site(site)
                    && count > 0
                    && self.may_write(to)
                    && self.are_temporaries(first, count.into())
            }
            Op::CallList { site, to, list } => {
                self.is_site(site) && self.may_write(to) && self.are_temporaries(list, 1)
            }
            Op::Builtin1 { row, to, argument } => {
                self.runs(row) && self.may_write(to) && self.reads(argument)
            }
            Op::Builtin2 {
                row,
                to,
                left,
                right,
            } => self.runs(row) && self.may_write(to) && self.reads(left) && self.reads(right),
            Op::Builtin {
                row,
                count,
                to,
                first,
            } => {
                self.runs(row) && self.may_write(to) && self.are_temporaries(first, count as usize)
            }
            Op::Update1 {
                row,
                to,
                variable,
                argument,
            } => self.updates(row, variable) && self.may_write(to) && self.reads(argument),
            Op::Update {
                site,
                to,
                variable,
                first,
                ..
            } => body
                .updates
                .get(usize::from(site))
                .is_some_and(|&(row, count)| {
                    self.updates(row, variable)
                        && self.may_write(to)
                        && self.are_temporaries(first, count as usize)
                }),
            Op::Edit {
                row,
                count,
                to,
                first,
            } => {
                self.convention(row) == Some(Convention::Edit)
                    && self.may_write(to)
                    && count > 0
                    && self.are_temporaries(first, count as usize)
            }
            Op::Around {
                row, count, first, ..
            } => {
                self.convention(row) == Some(Convention::Around)
                    && self.are_temporaries(first, count as usize + 1)
            }
            Op::Options { to, completion } => {
                self.may_write(to) && self.are_temporaries(completion, COMPLETION)
            }
            Op::JumpUnlessErrorCode {
                completion,
                pattern,
                ..
            } => self.are_temporaries(completion, COMPLETION) && self.reads(pattern),
            Op::Rethrow { completion } => self.are_temporaries(completion, COMPLETION),
            Op::Fail { failure } => (failure as usize) < body.failures.len(),
        }
    }

    fn has_valid_jumps(&self, pc: usize, mut op: Op) -> bool {
        let lands =
            |distance: i64| (0..self.0.ops.len() as i64).contains(&(pc as i64 + 1 + distance));
        match op {
            Op::JumpTable { table, .. } => (self.0.tables.get(table as usize))
                .is_some_and(|table| table.values().all(|&arm| lands(i64::from(arm) + 1))),
            _ => op
                .target_mut()
                .is_none_or(|&mut distance| lands(distance.into())),
        }
    }

    fn is_instruction(&self, pc: u32) -> bool {
        (pc as usize) < self.0.ops.len()
    }

    fn is_valid_handler(&self, handler: &ExceptionHandler) -> bool {
        let is_valid_action = match handler.action {
            HandlerKind::Loop {
                on_break,
                on_continue,
            } => {
                self.is_instruction(on_break)
                    && on_continue.is_none_or(|target| self.is_instruction(target))
            }
            HandlerKind::Catch {
                target,
                completion,
                during,
            } => {
                self.is_instruction(target)
                    && self.are_temporaries(completion, COMPLETION)
                    && (during == Operand::NONE || self.are_temporaries(during, COMPLETION))
            }
        };
        is_valid_action
            && handler.ops.start <= handler.ops.end
            && self.is_instruction(handler.ops.end)
            && handler.temporaries as usize <= self.0.temporaries
    }

    /// `Op::Interpret` replaces a statement's first instruction, stores its result, and goes on
    /// after its last.
    fn is_valid_statement(&self, index: usize, statement: &Statement) -> bool {
        let is_valid_destination = match statement.destination {
            Destination::Register(to) => self.may_write(to),
            Destination::Nowhere | Destination::Caller => true,
        };
        is_valid_destination
            && statement.ops.start < statement.ops.end
            && self.is_instruction(statement.ops.end)
            && !matches!(
                self.0.ops[statement.ops.start as usize],
                Op::Call { .. } | Op::CallList { .. }
            )
            && statement
                .parent
                .is_none_or(|parent| (parent as usize) < index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Value;
    use crate::value::Buffer;

    const RETURN: Op = Op::Return {
        from: Operand::new(Bank::Constant, 0),
    };

    /// Code with one constant and one temporary.
    fn body(ops: &[Op]) -> Bytecode {
        Bytecode {
            ops: Buffer::collect(ops.iter().copied()).unwrap(),
            constants: Buffer::collect([Value::EMPTY]).unwrap(),
            temporaries: 1,
            ..Bytecode::default()
        }
    }

    fn fault(body: &Bytecode) -> Option<String> {
        first_fault(body, "").unwrap()
    }

    #[test]
    fn operands_and_jumps_must_stay_inside_the_code() {
        let constant = Operand::new(Bank::Constant, 0);
        let temporary = Operand::new(Bank::Temporary, 0);
        assert_eq!(
            fault(&body(&[
                Op::Move {
                    to: temporary,
                    from: constant
                },
                Op::Jump { target: 0 },
                RETURN
            ])),
            None
        );
        for bad in [
            Op::Move {
                to: constant,
                from: temporary,
            },
            Op::Move {
                to: temporary.plus(1),
                from: constant,
            },
            Op::Move {
                to: Operand::NONE,
                from: constant,
            },
            Op::Discard {
                from: Operand::new(Bank::Local, 0),
            },
            Op::Join {
                count: 2,
                to: temporary,
                first: temporary,
            },
            Op::Call {
                count: 1,
                site: 0,
                to: temporary,
                first: temporary,
            },
            Op::Jump { target: 1 },
            Op::Jump { target: -2 },
        ] {
            assert_eq!(
                fault(&body(&[bad, RETURN])),
                Some(format!("instruction 0, {bad:?}, is invalid"))
            );
        }
        assert_eq!(
            fault(&body(&[Op::Nothing])).unwrap(),
            "the last instruction is no return"
        );
    }

    #[test]
    fn a_handler_must_land_on_an_instruction() {
        let mut body = body(&[Op::Nothing, RETURN]);
        let action = HandlerKind::Loop {
            on_break: 2,
            on_continue: None,
        };
        body.handlers
            .push(ExceptionHandler {
                ops: 0..1,
                temporaries: 0,
                action,
            })
            .unwrap();
        assert_eq!(fault(&body).unwrap(), "handler 0 is invalid");
    }
}
