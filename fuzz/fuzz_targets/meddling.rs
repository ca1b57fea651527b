//! The generator of programs that delete whatever is in use, with the input as its seed.
#![no_main]

use tclave_core::{Tcl, Value};

const GENERATOR: &str = include_str!("../../integration-tests/sandbox/meddling.tcl");

libfuzzer_sys::fuzz_target!(|seed: u32| {
    let tcl = Tcl::new();
    tcl.set_output("stdout", |_| {})
        .expect("a root has no limits");
    tcl.set_var(&"argv".into(), Value::list([1, seed]))
        .expect("a root has no limits");
    tcl.eval(GENERATOR).expect("every sandbox is refunded");
});
