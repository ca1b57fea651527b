//! Replaying against edited sources.

use tclave::{Error, LoadOptions, ReplayEnd, ReplayOptions};

use super::{Studio, Transcript, replay_with};
use crate::fixture::{patient, plugin};

/// It begins on line 3 of its file.
const MAIN: &str = "proc price {cents} {
    set rate [echo 19]
    set now [clock seconds]
    after 1
    expr {$cents * $rate / 100}
}";

/// Records `price 200`, and replays it with one piece of the source replaced.
fn replay_edited(old: &str, new: &str) -> (Transcript, Result<ReplayEnd, Error>) {
    let studio = Studio::new(MAIN, patient());
    assert_eq!(studio.run("price 200"), "38");
    let bytes = studio.finish();
    let folder = plugin(&studio.folder, "p", "", &MAIN.replace(old, new));
    replay_with(&bytes, &ReplayOptions::new().sources(folder))
}

#[track_caller]
fn assert_diverges(old: &str, new: &str, line: u32, replayed: &str, recorded: &str) {
    let error = replay_edited(old, new).1.unwrap_err();
    let expected = format!(
        "/p/main.tcl:{line}: the replay diverges: the plugin {replayed}, where the recorded one {recorded}"
    );
    assert!(error.message().ends_with(&expected), "{error}");
    let code = error.code();
    assert_eq!(code[..3], ["TCLAVE", "REPLAY", "DIVERGED"]);
    assert!(code[3].ends_with("/p/main.tcl") && code[4] == line.to_string());
}

#[test]
fn an_edit_that_changes_nothing_outside_is_no_divergence() {
    let (transcript, end) = replay_edited("after 1", "set a 1; puts $rate; after 1; set b 2");
    assert_eq!(end, Ok(ReplayEnd::Complete));
    assert_eq!(transcript.results, ["38"]);
    assert_eq!(transcript.log, ["19"]);
}

#[test]
fn another_call_diverges_at_its_line() {
    assert_diverges(
        "echo 19",
        "echo 7",
        4,
        "calls \"echo 7\"",
        "calls \"echo 19\"",
    );
}

#[test]
fn a_missing_reading_diverges_at_whatever_comes_in_its_place() {
    assert_diverges(
        "[clock seconds]",
        "0",
        6,
        "waits in \"after\"",
        "reads the clock",
    );
}

#[test]
fn another_result_diverges_at_the_last_statement() {
    assert_diverges("/ 100", "/ 10", 7, "returns \"380\"", "returns \"38\"");
}

#[test]
fn a_new_error_diverges_at_its_statement() {
    let failure = "fails with \"divide by zero\" (ARITH DIVZERO {divide by zero})";
    assert_diverges("/ 100", "/ 0", 7, failure, "returns \"38\"");
}

#[test]
fn a_mended_loop_diverges_from_the_limit_that_stopped_it() {
    crate::fixture::with_enough_time(|time| {
        let options = LoadOptions::new().time(time);
        let studio = Studio::new(
            "proc spin {} { while {[incr n] > 0} { set m $n } }",
            options,
        );
        studio.run("spin");
        let bytes = studio.finish();
        let mended = "proc spin {} { while {[incr n] < 3} { set m $n } }";
        let folder = plugin(&studio.folder, "p", "", mended);
        let error = replay_with(&bytes, &ReplayOptions::new().sources(folder))
            .1
            .unwrap_err();
        let expected =
            "the plugin returns \"\", where the recorded one is stopped (time limit exceeded)";
        assert!(error.message().ends_with(expected), "{error}");
    });
}
