//! What the fuzz targets share.

use std::time::{Duration, Instant};

use tclave_core::{Interp, Tcl};

/// Does some work in a new sandbox under small limits. Deleting that must refund all of its memory.
pub fn in_sandbox(work: impl FnOnce(&Interp)) {
    let tcl = Tcl::new();
    let outer = tcl
        .create_child("outer", true)
        .expect("a root has no limits");
    let before = outer.memory_used();
    let sandbox = outer
        .create_child("sandbox", true)
        .expect("a root has no limits");
    sandbox
        .set_memory_limit(Some(4 << 20))
        .expect("a child can be limited");
    sandbox.set_deadline(Some(Instant::now() + Duration::from_millis(30)));
    work(&sandbox);
    sandbox.delete();
    drop(sandbox);
    assert_eq!(outer.memory_used(), before, "all is refunded");
}
