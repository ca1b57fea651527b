//! Native stack that grows in segments, so that no nesting can overflow it.
//!
//! Every recursive function that a script can drive goes through [`recurse`].

use std::cell::{Cell, RefCell};

use corosensei::stack::{DefaultStack, Stack};

use super::Charge;
use crate::{Exception, Limit, Result};

/// Unoptimised code has far larger frames.
const SCALE: usize = if cfg!(debug_assertions) { 4 } else { 1 };

/// The stack that code between two calls of [`recurse`] may use.
const RED_ZONE: usize = (96 << 10) * SCALE;

/// How much of the caller's own stack is used before the first segment.
const BORROWED: usize = 128 << 10;

/// The most stack that one thread's nested calls may take.
const MOST_SEGMENTS: usize = 1024;

thread_local! {
    /// The address below which the stack must grow. Zero outside [`recurse`].
    static FLOOR: Cell<usize> = const { Cell::new(0) };
    static SEGMENTS_IN_USE: Cell<usize> = const { Cell::new(0) };
    static SPARE: RefCell<Vec<(Size, DefaultStack)>> = const { RefCell::new(Vec::new()) };
}

/// What a segment is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Size {
    /// The first stack of a coroutine, of which there may be thousands.
    Coroutine,
    /// More room for deep nesting.
    Extension,
}

impl Size {
    fn usable(self) -> usize {
        match self {
            Size::Coroutine => (24 << 10) * SCALE,
            Size::Extension => (256 << 10) * SCALE,
        }
    }
}

/// A stack to run on, or a limit error. The charge is the same in every kind of build.
pub(crate) fn allocate(size: Size) -> Result<(DefaultStack, Charge)> {
    let charge = Charge::take(size.usable() / SCALE)?;
    let spare = SPARE.try_with(|spare| {
        let mut spare = spare.borrow_mut();
        let found = spare.iter().rposition(|(held, _)| *held == size)?;
        Some(spare.swap_remove(found).1)
    });
    let stack = match spare {
        Ok(Some(stack)) => stack,
        _ => DefaultStack::new(size.usable() + RED_ZONE).map_err(|_| Exception::limit(Limit::Stack))?,
    };
    Ok((stack, charge))
}

/// Keeps a few stacks, since a loop may cross the end of one on every turn.
pub(crate) fn recycle(size: Size, stack: DefaultStack) {
    // While the thread exits there is no pool, and the stack is simply freed.
    let _ = SPARE.try_with(|spare| {
        let mut spare = spare.borrow_mut();
        if spare.iter().filter(|(held, _)| *held == size).count() < 4 {
            spare.push((size, stack));
        }
    });
}

/// Where the thread's stack ends. Restores the earlier end when dropped.
pub(crate) struct Floor(usize);

impl Floor {
    /// Remembers the present end, for code that is about to switch away and back.
    pub(crate) fn save() -> Self {
        Self(FLOOR.get())
    }

    /// Declares that the thread is about to run on `stack`.
    pub(crate) fn of(stack: &DefaultStack) -> usize {
        stack.limit().get() + RED_ZONE
    }

    pub(crate) fn set(floor: usize) -> Self {
        Self(FLOOR.replace(floor))
    }
}

impl Drop for Floor {
    fn drop(&mut self) {
        FLOOR.set(self.0);
    }
}

#[inline(always)]
fn stack_pointer() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

/// Runs one level of a recursion, on a new segment if this one is nearly used up.
#[inline(always)]
pub(crate) fn recurse<T>(level: impl FnOnce() -> Result<T>) -> Result<T> {
    // Zero wraps to the highest address, so the outermost call takes the slow path too.
    if stack_pointer() > FLOOR.get().wrapping_sub(1) { level() } else { extend(level) }
}

#[inline(never)]
fn extend<T>(level: impl FnOnce() -> Result<T>) -> Result<T> {
    if FLOOR.get() == 0 {
        let _floor = Floor::set(stack_pointer().saturating_sub(BORROWED).max(1));
        return level();
    }
    let _segment = Segment::count()?;
    let (mut stack, _charge) = allocate(Size::Extension)?;
    let floor = Floor::set(Floor::of(&stack));
    let outcome = corosensei::on_stack(&mut stack, level);
    drop(floor);
    recycle(Size::Extension, stack);
    outcome
}

struct Segment;

impl Segment {
    fn count() -> Result<Self> {
        if SEGMENTS_IN_USE.get() >= MOST_SEGMENTS {
            return Err(Exception::limit(Limit::Stack));
        }
        SEGMENTS_IN_USE.set(SEGMENTS_IN_USE.get() + 1);
        Ok(Self)
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        SEGMENTS_IN_USE.set(SEGMENTS_IN_USE.get() - 1);
    }
}
