//! A few freed objects, which a thread keeps for the next that it needs.

use std::cell::Cell;
use std::ptr::NonNull;

use super::{Obj, ObjData};

/// Debug builds keep none, so that valgrind sees each use.
const MOST: usize = if cfg!(debug_assertions) { 0 } else { 64 };

/// Each spare holds the address of the next in its internal representation.
struct Spares {
    first: Cell<Option<Obj>>,
    /// How many more may be kept. It is zero until [`Release`] has been set up, and after it has run.
    room: Cell<usize>,
}

/// Frees the spares when the thread ends. They have no destructor themselves, which would slow each use.
struct Release;

thread_local! {
    static SPARES: Spares = const { Spares { first: Cell::new(None), room: Cell::new(0) } };
    static RELEASE: Release = {
        SPARES.with(|spares| spares.room.set(MOST));
        Release
    };
}

impl Drop for Release {
    fn drop(&mut self) {
        std::iter::from_fn(pop).for_each(deallocate);
        SPARES.with(|spares| spares.room.set(0));
    }
}

#[inline(always)]
fn pop() -> Option<Obj> {
    SPARES.with(|spares| {
        let obj = spares.first.get()?;
        spares
            .first
            .set(Obj::at(std::ptr::with_exposed_provenance_mut(
                obj.rep[0].get() as usize,
            )));
        spares.room.update(|room| room + 1);
        Some(obj)
    })
}

/// An object with no count, string, type or link.
#[inline(always)]
pub(super) fn take() -> Obj {
    pop().unwrap_or_else(allocate)
}

/// Takes an object that has no count, string, type or link left.
#[inline(always)]
pub(super) fn give(obj: Obj) {
    SPARES.with(|spares| {
        let Some(room) = spares.room.get().checked_sub(1) else {
            return deallocate(obj);
        };
        let next = spares.first.replace(Some(obj)).map(Obj::address);
        obj.rep[0].set(next.unwrap_or_default().expose_provenance() as u64);
        spares.room.set(room);
    });
}

#[inline(never)]
fn allocate() -> Obj {
    // This fails only while the thread ends, when nothing is kept.
    let _ = RELEASE.try_with(|_| {});
    Obj(NonNull::from(Box::leak(Box::<ObjData>::default())))
}

#[inline(never)]
fn deallocate(obj: Obj) {
    // SAFETY: `allocate` made it from a box, and nothing refers to it any more.
    drop(unsafe { Box::from_raw(obj.0.as_ptr()) });
}
