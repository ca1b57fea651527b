//! The first line as a regular expression and as a glob pattern, against the rest.
#![no_main]

use tclave_core::{Mode, Value};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (pattern, subject) = text.split_once('\n').unwrap_or((text, "abc abbc\néa1"));
    tclave_fuzz::in_sandbox(|sandbox| {
        for words in [
            &[
                "regexp", "-all", "-inline", "-indices", "--", pattern, subject,
            ][..],
            &[
                "regsub", "-all", "-nocase", "-line", "--", pattern, subject, r"<&\1>",
            ],
            &["string", "match", pattern, subject],
            &["string", "match", "-nocase", pattern, subject],
        ] {
            let _ = sandbox.invoke(
                &words
                    .iter()
                    .map(|&word| word.into())
                    .collect::<Vec<Value>>(),
                Mode::Global,
            );
        }
    });
});
