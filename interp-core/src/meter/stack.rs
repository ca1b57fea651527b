//! Native stack that grows in segments, so that no nesting can overflow it.
//!
//! Every recursive function that a script can drive goes through [`recurse`].

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicUsize, Ordering};

use corosensei::stack::{DefaultStack, Stack};

use super::halt::{Halt, Limit};
use super::memory::{self, Charge};
use super::pin::PinGuard;
use super::shares::{SHARED_STACKS, StackClaim};
use crate::platform::stack::{merge_guard_page, thread_stack};

/// Unoptimised code has far larger frames.
const SCALE: usize = if cfg!(debug_assertions) { 4 } else { 1 };

/// The stack that code between two calls of [`recurse`] may use.
const RED_ZONE: usize = (96 << 10) * SCALE;

/// The stack that a callback into the application is promised, and room for the frames that call it.
const CALLBACK_ROOM: usize = (512 + 64 * SCALE) << 10;

/// How much of the caller's own stack is used before the first segment.
const BORROWED: usize = 128 << 10;

/// The most stack that the nested calls of one thread or coroutine may take.
const MOST_SEGMENTS: usize = 1024;

/// How many stacks with mappings of their own the process may have, beyond the shared ones. They
/// are for deep nesting, for callbacks and for trusted code.
const SPARE_STACKS: usize = 4_000;

/// The stacks in use that have mappings of their own.
static STACKS: AtomicUsize = AtomicUsize::new(0);

/// What a stack costs, for as long as it is in use.
pub(crate) struct StackPermit {
    is_counted: bool,
    _claim: Option<StackClaim>,
    _charge: Charge,
}

impl Drop for StackPermit {
    fn drop(&mut self) {
        STACKS.fetch_sub(self.is_counted.into(), Ordering::Relaxed);
    }
}

thread_local! {
    /// The address below which the stack must grow. Zero outside [`recurse`].
    static FLOOR: Cell<usize> = const { Cell::new(0) };
    static SEGMENTS: Cell<usize> = const { Cell::new(0) };
    /// The address above which a callback has room. Zero on the application's own stack.
    static CALLBACK_FLOOR: Cell<usize> = const { Cell::new(0) };
    /// The part of the thread's own stack from which a callback has room, once that has been asked.
    static ROOMY_PART: Cell<Option<(usize, usize)>> = const { Cell::new(None) };
    static SPARE: RefCell<Vec<(StackKind, DefaultStack)>> = const { RefCell::new(Vec::new()) };
}

/// What a segment is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum StackKind {
    /// The first stack of a coroutine, of which there may be thousands.
    Coroutine,
    /// The first stack of a task.
    Task,
    /// More room for deep nesting.
    Extension,
    /// The application's code, when the engine's stack has too little left for it.
    Callback,
}

impl StackKind {
    fn usable(self) -> usize {
        match self {
            StackKind::Coroutine => (24 << 10) * SCALE,
            StackKind::Task => (64 << 10) * SCALE,
            StackKind::Extension => (256 << 10) * SCALE,
            StackKind::Callback => BORROWED,
        }
    }

    /// What lies below the part that the engine may use for nesting.
    fn reserve(self) -> usize {
        match self {
            StackKind::Coroutine | StackKind::Task | StackKind::Extension => RED_ZONE,
            // As much as a new Rust thread has. Only the pages that are touched take memory.
            StackKind::Callback => 2 << 20,
        }
    }

    /// What it costs the running interpreter. The application's stack is not a script's to pay for.
    fn charged_bytes(self) -> usize {
        match self {
            StackKind::Callback => 0,
            // Few tasks wait with more than this in use.
            StackKind::Task => 32 << 10,
            StackKind::Coroutine | StackKind::Extension => self.usable() / SCALE,
        }
    }
}

/// A stack to run on, or a limit error. The charge is the same in every kind of build.
pub(crate) fn allocate(kind: StackKind) -> Result<(DefaultStack, StackPermit), Halt> {
    let charge = Charge::default();
    charge.try_grow(kind.charged_bytes())?;
    let is_limited = kind != StackKind::Callback && memory::is_limited();
    let member = is_limited.then(memory::running_member).flatten();
    let refusal = || {
        memory::running_member().inspect(|member| member.note_refusal());
        Halt::from(Limit::Stack)
    };
    let needs_claim = member.is_some() || (is_limited && kind == StackKind::Coroutine);
    let claim = needs_claim
        .then(|| StackClaim::take(member.as_ref()).ok_or_else(refusal))
        .transpose()?;
    // One that has joined late still gets its share, although the others have more than theirs.
    let most = match claim {
        Some(StackClaim::Unreserved) => SHARED_STACKS,
        Some(StackClaim::Reserved(_)) => SHARED_STACKS + SPARE_STACKS / 2,
        None => SHARED_STACKS + SPARE_STACKS,
    };
    let count = STACKS.load(Ordering::Relaxed);
    let stack = obtain(kind).ok_or_else(refusal)?;
    // Where the system allows, trusted code goes on past the limit with stacks that share a mapping.
    let shares_mapping = !is_limited
        && kind != StackKind::Callback
        && count >= SHARED_STACKS / 4
        && merge_guard_page(&stack).map_err(|_| refusal())?;
    if !shares_mapping && count >= most {
        return Err(refusal());
    }
    STACKS.fetch_add((!shares_mapping).into(), Ordering::Relaxed);
    let permit = StackPermit {
        is_counted: !shares_mapping,
        _claim: claim,
        _charge: charge,
    };
    Ok((stack, permit))
}

fn obtain(kind: StackKind) -> Option<DefaultStack> {
    let spare = SPARE.try_with(|spare| {
        let mut spare = spare.borrow_mut();
        let found = spare.iter().rposition(|(held, _)| *held == kind)?;
        Some(spare.swap_remove(found).1)
    });
    spare
        .ok()
        .flatten()
        .or_else(|| DefaultStack::new(kind.usable() + kind.reserve()).ok())
}

/// Keeps a few stacks, since a loop may cross the end of one on every turn.
pub(crate) fn recycle(kind: StackKind, stack: DefaultStack) {
    // While the thread exits there is no pool, and the stack is simply freed.
    let _ = SPARE.try_with(|spare| {
        let mut spare = spare.borrow_mut();
        if spare.iter().filter(|(held, _)| *held == kind).count() < 4 {
            spare.push((kind, stack));
        }
    });
}

/// The bounds of the stack that the thread is on. Dropping this makes them the thread's again.
pub(crate) struct StackBounds {
    floor: usize,
    callback_floor: usize,
    segments: usize,
}

impl StackBounds {
    /// Remembers the present bounds, for code that is about to switch away and back.
    #[inline]
    pub(crate) fn save() -> Self {
        Self {
            floor: FLOOR.get(),
            callback_floor: CALLBACK_FLOOR.get(),
            segments: SEGMENTS.get(),
        }
    }

    /// Declares that the thread is moving to a new stack, which ends at `base` and is its `segments`th.
    ///
    /// Everything is measured from the base, because the guard at the other end is a page of any size.
    pub(crate) fn begin(base: usize, kind: StackKind, segments: usize) {
        let floor = base - kind.usable();
        drop(Self {
            floor,
            callback_floor: floor - kind.reserve() + CALLBACK_ROOM,
            segments,
        });
    }
}

impl Drop for StackBounds {
    #[inline]
    fn drop(&mut self) {
        FLOOR.set(self.floor);
        CALLBACK_FLOOR.set(self.callback_floor);
        SEGMENTS.set(self.segments);
    }
}

#[inline(always)]
fn stack_pointer() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

/// Runs one level of a recursion, on a new segment if this one is nearly used up.
#[inline(always)]
pub(crate) fn recurse<T, E: From<Halt>>(level: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    // Zero wraps to the highest address, so the outermost call takes the slow path too.
    if stack_pointer() > FLOOR.get().wrapping_sub(1) {
        level()
    } else {
        extend(level)
    }
}

/// Declares how much of the application's own stack may be used, unless that is already known.
pub(crate) struct NativeStackScope {
    is_outermost: bool,
}

impl NativeStackScope {
    #[inline(always)]
    pub(crate) fn take() -> Self {
        let is_outermost = FLOOR.get() == 0;
        if is_outermost {
            FLOOR.set(stack_pointer().saturating_sub(BORROWED).max(1));
        }
        Self { is_outermost }
    }
}

impl Drop for NativeStackScope {
    #[inline(always)]
    fn drop(&mut self) {
        if self.is_outermost {
            FLOOR.set(0);
        }
    }
}

/// As [`recurse`], for a deletion, which can neither fail nor stop halfway.
#[inline]
pub(crate) fn recurse_regardless(level: impl FnOnce()) {
    if stack_pointer() > FLOOR.get().wrapping_sub(1) {
        level()
    } else {
        extend_regardless(level)
    }
}

#[inline(never)]
fn extend_regardless(level: impl FnOnce()) {
    let scope = NativeStackScope::take();
    if scope.is_outermost {
        level()
    } else {
        on_segment_regardless(StackKind::Extension, level)
    }
}

#[inline(never)]
fn extend<T, E: From<Halt>>(level: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    let scope = NativeStackScope::take();
    if scope.is_outermost {
        level()
    } else {
        on_segment(StackKind::Extension, level)
    }
}

#[inline(always)]
fn has_room_for_callback() -> bool {
    match CALLBACK_FLOOR.get() {
        // The application may be on a stack of its own making, which lies outside its thread's.
        0 => {
            let (start, end) = ROOMY_PART.get().unwrap_or_else(measure_thread_stack);
            (start..end).contains(&stack_pointer())
        }
        floor => stack_pointer() > floor,
    }
}

#[cold]
fn measure_thread_stack() -> (usize, usize) {
    let part = thread_stack().map_or((0, 0), |stack| (stack.start + CALLBACK_ROOM, stack.end));
    ROOMY_PART.set(Some(part));
    part
}

/// Runs the application's code with at least 512 KiB of stack. No task is suspended inside it.
#[inline(always)]
pub(crate) fn with_callback_stack<T, E: From<Halt>>(
    callback: impl FnOnce() -> Result<T, E>,
) -> Result<T, E> {
    let _pin = PinGuard::new();
    if has_room_for_callback() {
        call_apart(callback)
    } else {
        on_segment(StackKind::Callback, callback)
    }
}

/// Keeps a callback's locals out of its caller's frame, which is made before the room is checked.
#[inline(never)]
fn call_apart<T>(callback: impl FnOnce() -> T) -> T {
    callback()
}

/// As [`with_callback_stack`], for a deletion, which cannot fail.
pub(crate) fn with_callback_stack_regardless(callback: impl FnOnce()) {
    let _pin = PinGuard::new();
    if has_room_for_callback() {
        call_apart(callback)
    } else {
        on_segment_regardless(StackKind::Callback, callback)
    }
}

#[inline(never)]
fn on_segment<T, E: From<Halt>>(
    kind: StackKind,
    work: impl FnOnce() -> Result<T, E>,
) -> Result<T, E> {
    if SEGMENTS.get() >= MOST_SEGMENTS {
        return Err(Halt::from(Limit::Stack).into());
    }
    let (stack, _permit) = allocate(kind)?;
    switch_to(stack, kind, work)
}

#[inline(never)]
fn on_segment_regardless(kind: StackKind, work: impl FnOnce()) {
    let Some(stack) = obtain(kind) else {
        return call_apart(work);
    };
    let _charge = Charge::note(kind.charged_bytes());
    switch_to(stack, kind, work);
}

#[inline(always)]
fn switch_to<T>(mut stack: DefaultStack, kind: StackKind, work: impl FnOnce() -> T) -> T {
    let outer = StackBounds::save();
    StackBounds::begin(stack.base().get(), kind, outer.segments + 1);
    let result = corosensei::on_stack(&mut stack, work);
    recycle(kind, stack);
    result
}
