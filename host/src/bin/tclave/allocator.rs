//! mimalloc as the binary's allocator.
//!
//! The `mimalloc` crate sends every request down the aligned path, which costs several times the
//! instructions of the plain one. Nearly all of an interpreter's requests can take the plain one.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};

use libmimalloc_sys::{mi_free, mi_malloc, mi_malloc_aligned, mi_realloc, mi_realloc_aligned};

/// What every block of mimalloc's is aligned to.
const ALWAYS_ALIGNED: usize = size_of::<usize>();

/// When a block this large has moved, its old pages go back to the system at once. mimalloc would
/// keep them for a second, in which a growing buffer leaves several times its own size behind.
const LARGE: usize = 4 << 20;

unsafe extern "C" {
    safe fn mi_collect(force: bool);
}

struct Mimalloc;

#[global_allocator]
static ALLOCATOR: Mimalloc = Mimalloc;

// SAFETY: each method passes its contract on to the mimalloc function that has the same one.
unsafe impl GlobalAlloc for Mimalloc {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (size, align) = (layout.size(), layout.align());
        // SAFETY: both take any size, and an alignment is a power of two.
        unsafe { if align <= ALWAYS_ALIGNED { mi_malloc(size) } else { mi_malloc_aligned(size, align) } }
            .cast()
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: the block came from this allocator.
        unsafe { mi_free(block.cast()) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let (block, align) = (block.cast(), layout.align());
        // SAFETY: the block came from this allocator, with this alignment.
        let resized = unsafe {
            if align <= ALWAYS_ALIGNED {
                mi_realloc(block, size)
            } else {
                mi_realloc_aligned(block, size, align)
            }
        };
        if layout.size() >= LARGE && resized != block {
            mi_collect(true);
        }
        resized.cast()
    }
}
