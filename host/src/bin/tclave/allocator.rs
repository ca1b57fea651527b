//! The binary's allocator: mimalloc for small blocks, and the system's for the rest.
//!
//! Nearly all of an interpreter's blocks are small, and mimalloc serves those fastest. But it gives
//! each size pages of its own, so a script that leaves a few values of every size behind could pin
//! many times its memory limit. The system's allocator joins free neighbours, whatever their sizes.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use libmimalloc_sys::{mi_free, mi_malloc};

const LARGEST_SMALL: usize = 128;

/// What every block of mimalloc's is aligned to.
const ALWAYS_ALIGNED: usize = size_of::<usize>();

#[inline(always)]
fn is_small(size: usize, align: usize) -> bool {
    size <= LARGEST_SMALL && align <= ALWAYS_ALIGNED
}

struct BySize;

#[global_allocator]
static ALLOCATOR: BySize = BySize;

// SAFETY: a block's layout alone decides which allocator has it, and each meets this contract.
unsafe impl GlobalAlloc for BySize {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let is_small = is_small(layout.size(), layout.align());
        // SAFETY: the caller gives a size that is not zero.
        unsafe {
            if is_small {
                mi_malloc(layout.size()).cast()
            } else {
                System.alloc(layout)
            }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let is_small = is_small(layout.size(), layout.align());
        // SAFETY: the block was allocated with this layout.
        unsafe {
            if is_small {
                mi_free(block.cast())
            } else {
                System.dealloc(block, layout)
            }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let kept = layout.size().min(size);
        // SAFETY: the block was allocated with this layout, the caller gives a size that makes a
        // valid one, and both blocks have at least `kept` bytes.
        unsafe {
            if !is_small(kept, layout.align()) {
                return System.realloc(block, layout, size);
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, kept);
                self.dealloc(block, layout);
            }
            moved
        }
    }
}
