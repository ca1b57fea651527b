//! A unit: compiled code together with its inline caches, for one namespace of one interpreter.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::{Frame, InlineCache, ProcedureSignature};
use crate::compile::CompiledCode;
use crate::meter::Charge;
use crate::runtime::Interp;
use crate::runtime::names::{Builtin, Namespace};
use crate::runtime::observe::MarkedOps;
use crate::{Result, Table, Value};

/// How many frames a unit keeps for reuse. Deeper recursion allocates.
const MOST_SPARE_FRAMES: u32 = 32;

pub(crate) struct Unit {
    pub(crate) code: Rc<CompiledCode>,
    ops: MarkedOps,
    /// The procedure that the code is the body of.
    pub(crate) owner: Option<Rc<ProcedureSignature>>,
    /// The [`Namespace::scope`] in which the caches are right.
    pub(super) scope: u64,
    /// The [`Interp::epoch`] at which the code's assumptions were last found to hold.
    verified: Cell<u64>,
    /// The rows of the built-ins that the code calls with no look-up.
    pub(super) builtins: Box<[&'static Builtin]>,
    pub(super) calls: Box<[InlineCache]>,
    /// How many arguments a call has if they are simply the first locals. With `args`, no call has.
    pub(super) arity: usize,
    /// The text of each statement that a deoptimized frame has evaluated, which holds its new code.
    pub(super) interpreted: RefCell<Table<Value>>,
    spare: Cell<Option<Rc<Frame>>>,
    room_for_spares: Cell<u32>,
    _charge: Charge,
}

impl Unit {
    /// The instructions that its frames run, unless they have been deoptimized.
    #[inline(always)]
    pub(in crate::runtime) fn ops(&self) -> &MarkedOps {
        &self.ops
    }

    /// Whether the code and the caches are right for this namespace.
    #[inline(always)]
    pub(crate) fn is_valid_for(&self, interp: &Interp, namespace: &Namespace) -> bool {
        self.scope == namespace.scope() && self.is_verified(interp)
    }

    #[inline(always)]
    pub(crate) fn is_verified(&self, interp: &Interp) -> bool {
        self.verified.get() == interp.epoch()
    }

    /// As [`Unit::is_valid_for`], checking the code's assumptions again if it has been invalidated.
    pub(crate) fn verify(&self, interp: &Interp, namespace: &Rc<Namespace>) -> bool {
        if self.scope == namespace.scope()
            && self.verified.get() != interp.epoch()
            && interp.is_code_valid(&self.code, namespace)
        {
            self.verified.set(interp.epoch());
            interp.update_marks(self);
        }
        self.is_valid_for(interp, namespace)
    }

    /// Empties the caches, which may form cycles, once the interpreter has been deleted.
    pub(crate) fn clear_caches(&self) {
        self.calls.iter().for_each(InlineCache::clear);
        self.interpreted.take();
        self.drop_spare_frames();
    }

    /// Drops the spare frames with their cached variables, and keeps no more.
    fn drop_spare_frames(&self) {
        self.room_for_spares.set(0);
        let mut spare = self.spare.take();
        while let Some(frame) = spare {
            spare = frame.below.take();
        }
    }

    /// A frame for one run, with its registers empty.
    #[inline(always)]
    pub(crate) fn frame(self: &Rc<Self>, namespace: &Rc<Namespace>) -> Result<Rc<Frame>> {
        let Some(frame) = self.spare_frame() else {
            return Frame::for_unit(self, namespace);
        };
        frame.move_to(namespace);
        Ok(frame)
    }

    /// The latest spare frame, in the namespace where it last ran.
    #[inline(always)]
    pub(super) fn spare_frame(&self) -> Option<Rc<Frame>> {
        let frame = self.spare.take()?;
        std::mem::forget(self.spare.replace(frame.below.take()));
        self.room_for_spares.set(self.room_for_spares.get() + 1);
        Some(frame)
    }

    /// Whether there is a spare frame, and the latest last ran in this namespace.
    #[inline(always)]
    pub(super) fn has_spare_frame_in(&self, namespace: &Rc<Namespace>) -> bool {
        // SAFETY: nothing writes to the cell meanwhile.
        let spare = unsafe { &*self.spare.as_ptr() };
        spare.as_ref().is_some_and(|frame| frame.is_in(namespace))
    }

    /// Keeps an emptied frame for the next run, or gives it back.
    #[inline(always)]
    pub(in crate::runtime) fn keep(&self, frame: Rc<Frame>) -> Option<Rc<Frame>> {
        if !self.has_room_for_spare() || Rc::strong_count(&frame) > 1 {
            return Some(frame);
        }
        self.add_spare(frame);
        None
    }

    #[inline(always)]
    pub(super) fn has_room_for_spare(&self) -> bool {
        self.room_for_spares.get() > 0
    }

    /// Keeps an emptied frame that nothing else holds, and for which there is room.
    #[inline(always)]
    pub(super) fn add_spare(&self, frame: Rc<Frame>) {
        self.room_for_spares.set(self.room_for_spares.get() - 1);
        frame.below.fill(self.spare.take());
        std::mem::forget(self.spare.replace(Some(frame)));
    }
}

/// The owner of a unit. Spare frames and the caches of recursive calls refer back to their unit, so
/// dropping this clears them to break the cycle.
pub(crate) struct UnitOwner(Rc<Unit>);

impl UnitOwner {
    /// A unit for code that has been found to hold in `namespace`.
    pub(crate) fn new(
        code: Rc<CompiledCode>,
        owner: Option<Rc<ProcedureSignature>>,
        interp: &Interp,
        namespace: &Namespace,
    ) -> Result<Self> {
        let body = &code.body;
        let unit = Rc::new(Unit {
            _charge: Charge::take(
                size_of::<Unit>()
                    + body.builtins.len() * size_of::<&Builtin>()
                    + body.call_sites * size_of::<InlineCache>(),
            )?,
            arity: owner.as_ref().map_or(usize::MAX, |owner| owner.arity()),
            owner,
            scope: namespace.scope(),
            verified: Cell::new(interp.epoch()),
            builtins: body
                .builtins
                .iter()
                .map(|inlined| Builtin::of(inlined.row))
                .collect(),
            calls: (0..body.call_sites)
                .map(|_| InlineCache::default())
                .collect(),
            interpreted: RefCell::default(),
            spare: Cell::new(None),
            room_for_spares: Cell::new(MOST_SPARE_FRAMES),
            ops: MarkedOps::new(&code),
            code,
        });
        interp.update_marks(&unit);
        interp.vm.units.borrow_mut().push_weak(&unit)?;
        Ok(Self(unit))
    }

    #[inline(always)]
    pub(crate) fn unit(&self) -> &Rc<Unit> {
        &self.0
    }
}

impl Drop for UnitOwner {
    fn drop(&mut self) {
        // A unit that is still running must not be cached by a caller, nor keep its own callees.
        self.0.verified.set(0);
        self.0.calls.iter().for_each(InlineCache::clear);
        self.0.drop_spare_frames();
    }
}
