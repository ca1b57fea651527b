//! Frames: one for each running procedure, script and `namespace eval`, in all of a family's
//! interpreters.
//!
//! The raw pointers here rest on three facts. The compiler only emits operands and jumps that lie
//! inside their code, which `compile/verify.rs` checks in debug builds. A frame's unit keeps that
//! code alive. A caller keeps its words unchanged until the frame that they started has been
//! popped.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::ops::Range;
use std::ptr;
use std::rc::Rc;

use super::method_context::MethodCell;
use super::registers::{Base, Registers};
use super::{TailCall, Unit, peek};
use crate::cell::RcCell;
use crate::compile::{CompiledCode, Op, Operand, Role, Statement};
use crate::meter::Charge;
use crate::parse::Position;
use crate::runtime::Interp;
use crate::runtime::names::{Namespace, Slot, Var};

use crate::{Outcome, Result, Table, Value};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FrameKind {
    /// Runs code, and has variables and a level of its own.
    Procedure,
    /// Has a level, and its namespace's variables. It runs no code itself.
    Namespace,
    /// Runs code with the variables of the frame that is its `caller`.
    Script,
}

/// State that few frames need, allocated on first use.
#[derive(Default)]
pub(crate) struct Extras {
    /// Local variables that the compiler did not see.
    pub(crate) variables: Table<Rc<Var>>,
    pub(crate) tail_call: Option<TailCall>,
    /// Whether the namespace has been deleted, and waits for this frame to end.
    pub(crate) delays_deletion: bool,
    /// The scripts that are running directly above this frame, outermost first.
    pub(super) frameless: super::frameless::FramelessScripts,
}

pub(crate) struct Frame {
    /// The next instruction. The loop keeps its own copy, and stores it here before it calls out.
    pub(super) ip: Cell<*const Op>,
    /// The first of the instructions that `ip` is among: the code's own, or a deoptimized or marked
    /// copy.
    ops: Cell<*const Op>,
    pub(super) registers: Registers,
    /// Whether a script's locals cache a namespace's variables, and so stay bound between runs.
    pub(super) keeps_variables: Cell<bool>,
    unit: Option<Rc<Unit>>,
    pub(crate) kind: FrameKind,
    namespace: RefCell<Rc<Namespace>>,
    /// `info level`.
    pub(super) level: Cell<u32>,
    words: Cell<*const [Value]>,
    /// The frame that was running before this one, in whichever interpreter.
    pub(super) below: RcCell<Frame>,
    /// The frame whose variables were in use when this one began.
    pub(super) caller: RcCell<Frame>,
    pub(crate) method: MethodCell,
    /// The variable that a result has just failed to be stored in, which decides the command that
    /// `errorInfo` blames.
    pub(super) failed_store: Cell<Operand>,
    extras: RefCell<Option<Box<Extras>>>,
    has_extras: Cell<bool>,
    _charge: Charge,
}

impl Frame {
    fn new(
        kind: FrameKind,
        unit: Option<Rc<Unit>>,
        registers: Registers,
        namespace: &Rc<Namespace>,
        charge: Charge,
    ) -> Rc<Self> {
        Rc::new(Self {
            ip: Cell::new(ptr::null()),
            ops: Cell::new(ptr::null()),
            registers,
            keeps_variables: Cell::new(false),
            unit,
            kind,
            namespace: RefCell::new(namespace.clone()),
            level: Cell::new(0),
            words: Cell::new(&[]),
            below: RcCell::default(),
            caller: RcCell::default(),
            method: MethodCell::default(),
            failed_store: Cell::new(Operand::NONE),
            extras: RefCell::new(None),
            has_extras: Cell::new(false),
            _charge: charge,
        })
    }

    pub(crate) fn for_namespace(namespace: &Rc<Namespace>) -> Rc<Self> {
        Self::new(
            FrameKind::Namespace,
            None,
            Registers::NONE,
            namespace,
            Charge::note(size_of::<Self>()),
        )
    }

    pub(in crate::runtime) fn for_unit(
        unit: &Rc<Unit>,
        namespace: &Rc<Namespace>,
    ) -> Result<Rc<Self>> {
        let count = unit.code.body.layout().registers();
        let charge = Charge::take(size_of::<Self>() + count * size_of::<Slot>())?;
        let kind = match unit.code.role {
            Role::Procedure(_) => FrameKind::Procedure,
            _ => FrameKind::Script,
        };
        let registers = Registers::for_code(&unit.code);
        Ok(Self::new(
            kind,
            Some(unit.clone()),
            registers,
            namespace,
            charge,
        ))
    }

    /// Makes a script look its variables up again.
    pub(crate) fn forget_variables(&self) {
        self.locals()
            .iter()
            .for_each(|slot| slot.replace(Slot::unbound()));
    }

    /// The register that an operand names.
    ///
    /// # Safety
    ///
    /// The operand must be one of this frame's code, and a constant must not be written.
    #[inline(always)]
    pub(in crate::runtime) unsafe fn slot(&self, operand: Operand) -> &Slot {
        debug_assert!(self.code().body.layout().contains(operand), "{operand:?}");
        // SAFETY: the caller guarantees it.
        unsafe { self.base().slot(operand) }
    }

    #[inline(always)]
    pub(super) fn base(&self) -> Base {
        self.registers.base()
    }

    /// A run of temporaries as values.
    ///
    /// # Safety
    ///
    /// The code has filled them. Nothing may empty them while the slice is in use, which includes
    /// the whole of any call that gets it as an argument.
    #[inline(always)]
    pub(in crate::runtime) unsafe fn values(&self, first: Operand, count: usize) -> &[Value] {
        // SAFETY: a slot that holds a value is laid out as that value. The caller guarantees the
        // rest.
        unsafe {
            let slots = self.base().slots(first, count);
            debug_assert!(slots.iter().all(Slot::has_value));
            std::slice::from_raw_parts(slots.as_ptr().cast(), count)
        }
    }

    #[inline(always)]
    pub(crate) fn try_unit(&self) -> Option<&Rc<Unit>> {
        self.unit.as_ref()
    }

    /// The unit of a frame that runs code.
    #[inline(always)]
    pub(crate) fn unit(&self) -> &Rc<Unit> {
        self.unit
            .as_ref()
            .unwrap_or_else(|| unreachable!("only a namespace's frame has no code"))
    }

    #[inline(always)]
    pub(crate) fn code(&self) -> &CompiledCode {
        &self.unit().code
    }

    /// As [`Frame::unit`], with no test.
    ///
    /// # Safety
    ///
    /// The frame must be one that runs code.
    #[inline(always)]
    pub(super) unsafe fn running_unit(&self) -> &Unit {
        // SAFETY: only a namespace's frame has no unit.
        unsafe { self.unit.as_deref().unwrap_unchecked() }
    }

    #[inline(always)]
    pub(crate) fn locals(&self) -> &[Slot] {
        self.registers.locals()
    }

    #[inline]
    pub(crate) fn namespace(&self) -> Rc<Namespace> {
        self.namespace.borrow().clone()
    }

    /// The namespace, for as long as no script runs.
    #[inline(always)]
    pub(crate) fn borrow_namespace(&self) -> Ref<'_, Rc<Namespace>> {
        self.namespace.borrow()
    }

    #[inline(always)]
    pub(crate) fn move_to(&self, namespace: &Rc<Namespace>) {
        if !self.is_in(namespace) {
            self.namespace.replace(namespace.clone());
        }
    }

    #[inline(always)]
    pub(super) fn is_in(&self, namespace: &Rc<Namespace>) -> bool {
        // SAFETY: the cell is only ever borrowed mutably to swap a pointer.
        Rc::ptr_eq(unsafe { peek(&self.namespace) }, namespace)
    }

    /// `info level`.
    #[inline(always)]
    pub(crate) fn level(&self) -> u32 {
        self.level.get()
    }

    /// The frame whose variables were in use when this one began. A frame that has ended has none.
    #[inline(always)]
    pub(crate) fn caller(&self) -> Option<Rc<Frame>> {
        self.caller.get()
    }

    /// The interpreter that the frame runs in.
    pub(crate) fn interp(&self) -> Option<Rc<Interp>> {
        self.namespace.borrow().interp()
    }

    /// The frame whose variables this one uses.
    pub(crate) fn scope(self: &Rc<Self>) -> Rc<Frame> {
        self.caller
            .get()
            .filter(|_| self.kind == FrameKind::Script)
            .unwrap_or_else(|| self.clone())
    }

    /// This frame and all below it.
    pub(crate) fn downwards(self: Rc<Self>) -> impl Iterator<Item = Rc<Frame>> {
        std::iter::successors(Some(self), |frame| frame.below.get())
    }

    /// Prepares to run the code of its unit from the start.
    #[inline(always)]
    pub(super) fn rewind(&self, unit: &Unit) {
        let start = unit.ops().start();
        self.ops.set(start);
        self.ip.set(start);
    }

    /// The index of the next instruction.
    pub(in crate::runtime) fn pc(&self) -> u32 {
        ((self.ip.get().addr() - self.ops.get().addr()) / size_of::<Op>()) as u32
    }

    pub(in crate::runtime) fn jump_to(&self, pc: u32) {
        assert!(pc as usize <= self.code().body.ops.len());
        self.ip.set(self.ops.get().wrapping_add(pc as usize));
    }

    /// Switches the frame to deoptimized code, which evaluates each statement from its text, or
    /// back.
    pub(crate) fn set_deoptimized(&self, is_deoptimized: bool) {
        let pc = self.pc();
        let code = self.code();
        self.ops.set(if is_deoptimized {
            code.deoptimized_ops().as_ptr()
        } else {
            self.unit().ops().start()
        });
        self.jump_to(pc);
    }

    /// The instruction to run in place of the mark that the frame has just passed.
    ///
    /// An observer may have deoptimized the frame meanwhile.
    pub(super) fn op_under_mark(&self) -> &Op {
        let code = self.code();
        let ops = if code.is_deoptimized_copy(self.ops.get()) {
            code.deoptimized_ops()
        } else {
            &code.body.ops
        };
        &ops[self.pc() as usize - 1]
    }

    /// A copy of the value that a register holds itself.
    pub(in crate::runtime) fn held_value(&self, operand: Operand) -> Option<Value> {
        self.registers.get(operand)?.get()
    }

    /// The destination and the words of the call in progress, when a mark stands in its place.
    #[cold]
    pub(in crate::runtime) fn marked_call(&self) -> (Operand, Operand, u16) {
        match self.code().body.ops[self.pc() as usize - 1] {
            Op::Call {
                count, to, first, ..
            } => (to, first, count),
            Op::CallList { to, list, .. } => (to, list, 1),
            _ => unreachable!("a frame that has called another stands just past the call"),
        }
    }

    /// Whether the frame is running a command itself. A deoptimized frame evaluates each statement
    /// in a new frame above it.
    pub(crate) fn has_own_statement(&self) -> bool {
        // SAFETY: a frame that has a statement stands just past one of its instructions.
        self.statement().is_some()
            && !matches!(unsafe { *self.ip.get().sub(1) }, Op::Interpret { .. })
    }

    /// Whether the running instruction is one of these.
    pub(in crate::runtime) fn is_inside(&self, ops: &Range<u32>) -> bool {
        ops.contains(&self.pc().wrapping_sub(1))
    }

    /// Whether a place in a file lies within the text of the running command.
    pub(crate) fn statement_contains(&self, place: &Position) -> bool {
        let ends = self.statement().and_then(|statement| {
            let source = &self.code().source;
            let text = statement.text();
            source.position(text.start).zip(source.position(text.end))
        });
        ends.is_some_and(|(start, end)| {
            Rc::ptr_eq(&start.file, &place.file)
                && ((start.line, start.column)..=(end.line, u32::MAX))
                    .contains(&(place.line, place.column))
        })
    }

    /// The command that the frame is running.
    pub(crate) fn statement(&self) -> Option<&Statement> {
        let code = &self.unit.as_ref()?.code;
        let pc = self.pc().checked_sub(1)?;
        // SAFETY: `pc` is the index of the instruction before `ip`, among those that `ops` points
        // to.
        match unsafe { *self.ops.get().add(pc as usize) } {
            Op::Interpret { statement } => code.body.statements.get(statement as usize),
            _ => code.statement_at(pc),
        }
    }

    /// Where that command stands in its file.
    pub(crate) fn position(&self) -> Option<Position> {
        let statement = self.statement()?;
        self.code().source.position(statement.text().start)
    }

    /// Records the words of the call.
    ///
    /// # Safety
    ///
    /// They must stay as they are until [`Frame::forget_words`], or until the frame is dropped.
    #[inline(always)]
    pub(crate) unsafe fn set_words(&self, words: &[Value]) {
        self.words.set(words);
    }

    #[inline(always)]
    pub(crate) fn forget_words(&self) {
        self.words.set(&[]);
    }

    /// One word of the call.
    pub(crate) fn word(&self, index: usize) -> Option<Value> {
        // SAFETY: the caller's words outlive the frame's time on the stack, after which they are
        // forgotten.
        unsafe { &*self.words.get() }.get(index).cloned()
    }

    /// The words of the call, as a list.
    pub(crate) fn words(&self) -> Outcome {
        // SAFETY: as in `word`.
        Value::list_of(unsafe { &*self.words.get() })
    }

    pub(crate) fn extras(&self) -> RefMut<'_, Extras> {
        self.has_extras.set(true);
        RefMut::map(self.extras.borrow_mut(), |extras| {
            &mut **extras.get_or_insert_default()
        })
    }

    #[inline(always)]
    pub(crate) fn has_extras(&self) -> bool {
        self.has_extras.get()
    }

    pub(crate) fn take_extras(&self) -> Option<Box<Extras>> {
        self.has_extras.set(false);
        self.extras.take()
    }

    /// Gives an emptied frame back to its unit.
    #[inline(always)]
    pub(super) fn recycle(self: Rc<Self>) {
        let Some(unit) = self.unit.as_ref().map(Rc::as_ptr) else {
            return;
        };
        // SAFETY: the frame keeps the unit alive, and `keep` either stores the frame or returns it.
        drop(unsafe { &*unit }.keep(self));
    }
}
