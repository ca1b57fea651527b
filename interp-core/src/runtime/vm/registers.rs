//! A frame's registers: its temporaries, its variables and a copy of its code's constants.

use std::ptr::NonNull;

use crate::Value;
use crate::compile::{CompiledCode, Operand, Role};
use crate::runtime::names::Slot;

/// The address of a frame's first local, from which every operand is an offset. The dispatch loop
/// keeps one in a machine register.
#[derive(Clone, Copy)]
pub(super) struct Base(NonNull<Slot>);

impl Base {
    /// The register that an operand names.
    ///
    /// # Safety
    ///
    /// The operand must be one of the frame's code, and a constant must not be written. The frame
    /// must outlive the reference.
    #[inline(always)]
    pub(super) unsafe fn slot<'a>(self, operand: Operand) -> &'a Slot {
        // SAFETY: the compiler has placed the operand among the frame's registers.
        unsafe { self.0.byte_offset(operand.offset()).as_ref() }
    }

    /// A run of registers.
    ///
    /// # Safety
    ///
    /// As for [`Base::slot`], for each of them.
    #[inline(always)]
    pub(super) unsafe fn slots<'a>(self, first: Operand, count: usize) -> &'a [Slot] {
        // SAFETY: the caller guarantees it.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().byte_offset(first.offset()), count) }
    }

    /// The value of an operand, if reading it can neither fail nor run a trace.
    ///
    /// # Safety
    ///
    /// As for [`Base::slot`].
    #[inline(always)]
    pub(super) unsafe fn try_fetch(self, operand: Operand) -> Option<Value> {
        // SAFETY: the caller guarantees it.
        let slot = unsafe { self.slot(operand) };
        slot.copy_inline().or_else(|| match operand.is_temporary() {
            true => slot.take(),
            false => slot.load(),
        })
    }

    /// Applies `read` to an operand's heap value where it lies, and then empties it if it is a
    /// temporary. It gives nothing if that would free the value.
    ///
    /// # Safety
    ///
    /// As for [`Base::slot`].
    #[inline(always)]
    pub(super) unsafe fn read_object<T>(
        self,
        operand: Operand,
        read: impl FnOnce(&Value) -> Option<T>,
    ) -> Option<T> {
        // SAFETY: the caller guarantees it.
        let slot = unsafe { self.slot(operand) };
        if operand.is_temporary() && slot.holds_last_count() {
            return None;
        }
        let found = slot.peek_object(read)?;
        if operand.is_temporary() {
            slot.try_release();
        }
        Some(found)
    }
}

/// The registers, in the order that `compile/layout.rs` describes.
pub(super) struct Registers {
    base: Base,
    /// A vector, since moving a box would end the life of `base`.
    all: Vec<Slot>,
    temporaries: u32,
    lasting_temporaries: u32,
    locals: u32,
}

impl Registers {
    pub(super) const NONE: Self = Self {
        base: Base(NonNull::dangling()),
        all: Vec::new(),
        temporaries: 0,
        lasting_temporaries: 0,
        locals: 0,
    };

    pub(super) fn for_code(code: &CompiledCode) -> Self {
        let body = &code.body;
        let layout = body.layout();
        let own_locals = match code.role {
            Role::Procedure(_) => layout.locals,
            _ => 0,
        };
        let mut all = Vec::with_capacity(layout.registers());
        all.resize_with(layout.temporaries + own_locals, Slot::unset);
        all.resize_with(layout.registers() - layout.constants, Slot::unbound);
        all.extend(body.constants.iter().cloned().map(Slot::holding));
        let first_local = all.as_mut_ptr().wrapping_add(layout.temporaries);
        Self {
            base: Base(NonNull::new(first_local).unwrap_or(NonNull::dangling())),
            all,
            temporaries: layout.temporaries as u32,
            lasting_temporaries: body.lasting_temporaries as u32,
            locals: layout.locals as u32,
        }
    }

    #[inline(always)]
    pub(super) fn base(&self) -> Base {
        self.base
    }

    pub(super) fn get(&self, operand: Operand) -> Option<&Slot> {
        let index = (self.temporaries as usize).checked_add_signed(operand.offset() >> 4)?;
        self.all.get(index)
    }

    #[inline(always)]
    pub(super) fn locals(&self) -> &[Slot] {
        // SAFETY: `all` has this many locals from `base` on.
        unsafe { std::slice::from_raw_parts(self.base.0.as_ptr(), self.locals as usize) }
    }

    #[inline(always)]
    pub(super) fn temporaries(&self) -> &[Slot] {
        &self.all[..self.temporaries as usize]
    }

    /// The temporaries that may be full when the code comes to a return.
    #[inline(always)]
    pub(super) fn lasting_temporaries(&self) -> &[Slot] {
        let count = self.lasting_temporaries as usize;
        debug_assert!(!self.temporaries()[count..].iter().any(Slot::is_indirect));
        // SAFETY: they are among the temporaries, with which `all` begins.
        unsafe { self.all.get_unchecked(..count) }
    }
}
