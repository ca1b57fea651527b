//! Instructions, labels and registers as the compiler hands them out.

use super::code::{Bytecode, ExceptionHandler};
use super::{Bank, Compiler, Destination, Enclosing, HandlerKind, Op, Operand, op};
use crate::meter::MAX_VALUE_BYTES;
use crate::{Exception, Key, Result, Value};

/// A place to jump to, which may not have been reached yet.
pub(super) type Label = op::JumpTarget;

/// How many instructions may run in a straight line with no safepoint.
const LONGEST_UNMETERED_RUN: usize = 500;

/// How far back to look for an equal constant.
const RECENT_CONSTANTS: usize = 16;

const _: () = assert!(
    MAX_VALUE_BYTES / size_of::<Value>() <= Operand::MOST,
    "no table can outgrow its bank"
);

impl Compiler<'_> {
    pub(super) fn here(&self) -> u32 {
        self.body.ops.len() as u32
    }

    /// As [`Compiler::here`], for a place that something will refer to, and so must stay between
    /// two instructions.
    pub(super) fn boundary(&mut self) -> u32 {
        self.last_boundary = self.here();
        self.last_boundary
    }

    /// Notes that control may leave the code that is to empty the temporaries in use.
    pub(super) fn note_exit(&mut self) {
        self.body.lasting_temporaries = self.body.lasting_temporaries.max(self.live);
    }

    pub(super) fn emit(&mut self, mut op: Op) -> Result<()> {
        if op.target_mut().is_some() {
            self.note_exit();
        }
        if self.last_boundary < self.here()
            && let Some(last) = self.body.ops.last_mut()
            && let Some(both) = last.fused_with(op)
        {
            *last = both;
            return Ok(());
        }
        // A jump is a safepoint. None may come between a table and the jumps that it chooses from.
        self.unmetered += 1;
        if self.unmetered > LONGEST_UNMETERED_RUN && !matches!(op, Op::Jump { .. }) {
            let next = self.label()?;
            self.unmetered = 0;
            self.body.ops.push(Op::Jump { target: next })?;
            self.place(next);
        }
        self.body.ops.push(op)
    }

    pub(super) fn label(&mut self) -> Result<Label> {
        self.labels.push(0)?;
        Ok(self.labels.len() as Label - 1)
    }

    /// Makes the label stand before the next instruction.
    pub(super) fn place(&mut self, label: Label) {
        self.labels[label as usize] = self.boundary();
    }

    pub(super) fn jump(&mut self, target: Label) -> Result<()> {
        self.emit(Op::Jump { target })
    }

    /// Jumps over the other branches, unless this one has already returned.
    pub(super) fn leave_branch(&mut self, destination: Destination, end: Label) -> Result<()> {
        if destination == Destination::Caller {
            Ok(())
        } else {
            self.jump(end)
        }
    }

    pub(super) fn constant(&mut self, value: Value) -> Result<Operand> {
        let constants = &mut self.body.constants;
        let recent = constants.len().saturating_sub(RECENT_CONSTANTS)..constants.len();
        let index = recent
            .into_iter()
            .find(|&index| constants[index].is_same(&value))
            .unwrap_or(constants.len());
        if index == constants.len() {
            constants.push(value)?;
        }
        Ok(Operand::new(Bank::Constant, index))
    }

    /// Takes a run of temporaries, and gives the first.
    pub(super) fn temporaries(&mut self, count: usize) -> Result<Operand> {
        let first = self.live;
        self.live += count;
        if self.live >= Operand::MOST {
            return Err(Exception::error("command has too many words"));
        }
        self.body.temporaries = self.body.temporaries.max(self.live);
        Ok(Operand::new(Bank::Temporary, first))
    }

    /// Gives the parameters the first registers. Where a name repeats, the first has it.
    pub(super) fn declare(&mut self, parameters: &[Key]) -> Result<()> {
        for (index, name) in parameters.iter().enumerate() {
            // No variable can have a name like this, and it is no short word, so it only holds the
            // place.
            let name = if self.body.locals.contains(name) {
                Key::from(&*format!("( {index})"))
            } else {
                name.clone()
            };
            self.body.locals.insert(name, ())?;
        }
        Ok(())
    }

    /// The register of a scalar or array with this name.
    pub(super) fn variable(&mut self, name: &str) -> Result<Operand> {
        let (bank, names) = match name.contains("::") {
            true => (Bank::Qualified, &mut self.body.qualified),
            false => (Bank::Local, &mut self.body.locals),
        };
        let name = Key::from(name);
        let index = names.place_of(&name).unwrap_or(names.len());
        names.insert(name, ())?;
        Ok(Operand::new(bank, index))
    }

    /// Sends a value that is already in a register to its destination.
    pub(super) fn deliver(&mut self, from: Operand, destination: Destination) -> Result<()> {
        match destination {
            Destination::Nowhere if from.bank() == Bank::Constant => Ok(()),
            Destination::Nowhere => self.emit(Op::Discard { from }),
            Destination::Register(to) => self.emit(Op::Move { to, from }),
            Destination::Caller => self.emit(Op::Return { from }),
        }
    }

    pub(super) fn deliver_value(&mut self, value: Value, destination: Destination) -> Result<()> {
        if destination == Destination::Nowhere {
            return Ok(());
        }
        let from = self.constant(value)?;
        self.deliver(from, destination)
    }

    pub(super) fn deliver_empty(&mut self, destination: Destination) -> Result<()> {
        self.deliver_value(Value::EMPTY, destination)
    }

    /// Emits an instruction that must be given a register for its result.
    pub(super) fn produce(
        &mut self,
        destination: Destination,
        op: impl FnOnce(Operand) -> Op,
    ) -> Result<()> {
        if let Destination::Register(to) = destination {
            return self.emit(op(to));
        }
        let to = self.temporaries(1)?;
        self.emit(op(to))?;
        self.live -= 1;
        self.deliver(to, destination)
    }

    /// Emits an instruction that can drop its result.
    pub(super) fn perform(
        &mut self,
        destination: Destination,
        op: impl FnOnce(Operand) -> Op,
    ) -> Result<()> {
        if destination == Destination::Nowhere {
            self.emit(op(Operand::NONE))
        } else {
            self.produce(destination, op)
        }
    }

    /// Compiles `inside` with `action` as the handler of its exceptions.
    pub(super) fn with_handler(
        &mut self,
        action: HandlerKind,
        inside: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let start = self.boundary();
        let temporaries = self.live as u32;
        self.enclosing.push(match action {
            HandlerKind::Catch { .. } => Enclosing::Catch,
            HandlerKind::Loop {
                on_break,
                on_continue,
            } => Enclosing::Loop {
                on_break: on_break as Label,
                on_continue: on_continue.map(|label| label as Label),
            },
        });
        inside(self)?;
        self.enclosing.pop();
        let ops = start..self.boundary();
        self.body.handlers.push(ExceptionHandler {
            ops,
            temporaries,
            action,
        })
    }

    /// Replaces labels by places.
    pub(super) fn finish(mut self) -> Result<Bytecode> {
        // Every path has returned by now. This keeps any label at the very end inside the code.
        self.deliver_empty(Destination::Caller)?;
        let Self {
            mut body, labels, ..
        } = self;
        for (op, next) in body.ops.iter_mut().zip(1..) {
            if let Some(target) = op.target_mut() {
                *target = labels[*target as usize] as i32 - next;
            }
        }
        let resolve = |label: &mut u32| *label = labels[*label as usize];
        for handler in body.handlers.iter_mut() {
            match &mut handler.action {
                HandlerKind::Loop {
                    on_break,
                    on_continue,
                } => std::iter::once(on_break)
                    .chain(on_continue)
                    .for_each(resolve),
                HandlerKind::Catch { target, .. } => resolve(target),
            }
        }
        Ok(body)
    }
}
