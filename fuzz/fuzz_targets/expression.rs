//! Any text as an expression: on its own, as a condition, and written out with no braces.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    tclave_fuzz::in_sandbox(|sandbox| {
        let _ = sandbox.eval("set a 7; set b -2.5; set c(x) 0x7fffffffffffffff; set d {p q}");
        let _ = sandbox.run_expr(&text.into());
        let _ = sandbox.eval(format!("if {{{text}}} {{}}"));
        let _ = sandbox.eval(format!("expr {text}"));
    });
});
