//! Any text as a script, as a procedure's body and as a template.
#![no_main]

use tclave_core::{Mode, Value};

libfuzzer_sys::fuzz_target!(|text: &str| {
    tclave_fuzz::in_sandbox(|sandbox| {
        let _ = sandbox.invoke(
            &["info".into(), "complete".into(), text.into()],
            Mode::Global,
        );
        let _ = sandbox.invoke(&["apply".into(), Value::list(["", text])], Mode::Global);
        let _ = sandbox.eval(text);
        let _ = sandbox.invoke(&["subst".into(), text.into()], Mode::Global);
    });
});
