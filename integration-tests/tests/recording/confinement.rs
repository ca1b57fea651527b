//! A recording is untrusted, so its replay is confined as a plugin is.

use std::time::Duration;

use tclave::{ErrorKind, Limit, Mount, ReplayEnd, ReplayOptions};

use super::damage::{entries, forge};
use super::{Studio, record, replay, replay_with};
use crate::fixture::patient;

/// A recording in which the first `honest` text has become a `hostile` one that is no longer.
fn rewritten(recording: &[u8], honest: &str, hostile: &str) -> Vec<u8> {
    let mut entries = entries(recording);
    let length = honest.len();
    let at = entries
        .windows(length)
        .position(|it| it == honest.as_bytes());
    entries[at.unwrap()..][..length].copy_from_slice(format!("{hostile:length$}").as_bytes());
    forge(recording, &entries)
}

/// What comes of a recording whose one call has been replaced.
fn replay_script(hostile: &str, options: &ReplayOptions) -> tclave::Error {
    let honest = format!("# {}", "-".repeat(200));
    let (bytes, _) = record(
        "",
        &[&format!("{honest}\nforeach n {{1 2 3 4 5 6}} {{ set n }}")],
    );
    replay_with(&rewritten(&bytes, &honest, hostile), options)
        .1
        .unwrap_err()
}

#[test]
fn the_replayers_memory_limit_caps_the_recorded_one() {
    let (bytes, results) = record("", &["string length [string repeat x 20000000]"]);
    assert_eq!(replay(&bytes).results, results);
    let error = replay_with(&bytes, &ReplayOptions::new().memory(4 << 20))
        .1
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Memory));
    assert!(
        error
            .message()
            .starts_with("the replay has passed a limit of its own")
    );
}

#[test]
fn the_replayers_time_limit_ends_what_the_recording_would_not() {
    let options = ReplayOptions::new().time(Duration::from_millis(100));
    let error = replay_script("catch {time {time {} 2000000000} 2000000000}", &options);
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Time));
}

#[test]
fn a_replayed_script_has_no_more_commands_than_a_plugin() {
    let script = "echo [lmap c {exec load open socket exit source} {info commands $c}]";
    let error = replay_script(script, &ReplayOptions::new());
    assert!(
        error
            .message()
            .contains("calls \"echo {{} {} {} {} {} source}\""),
        "{error}"
    );
}

#[test]
fn a_replay_reads_no_file_that_the_recording_names() {
    let folder = tempfile::tempdir().unwrap();
    let secret = folder.path().join("secret.tcl");
    std::fs::write(&secret, "error leaked").unwrap();
    let error = replay_script(
        &format!("source {}", secret.display()),
        &ReplayOptions::new(),
    );
    assert!(
        error.message().contains("the plugin reads a script"),
        "{error}"
    );
}

#[test]
fn a_replay_changes_no_mounted_file() {
    let data = tempfile::tempdir().unwrap();
    let real = integration_tests::slashed(&data);
    let path = real.trim_start_matches(|ch| ch != '/');
    std::fs::write(data.path().join("old"), "kept").unwrap();
    // Even a virtual path that is also a real one leads nowhere.
    let studio = Studio::new("", patient().mount(Mount::writable(path, &real, 1000)));
    let script = format!(
        "cd {path}; file rename old new; set f [open new r+]; puts $f [read $f]; close $f; file size new"
    );
    assert_eq!(studio.run(&script), "9");
    let bytes = studio.finish();
    std::fs::rename(data.path().join("new"), data.path().join("old")).unwrap();
    assert_eq!(replay(&bytes).results, ["9"]);
    assert!(data.path().join("old").exists() && !data.path().join("new").exists());
}

#[test]
fn a_forged_answer_is_only_data() {
    let (bytes, _) = record("", &["string length [echo [string repeat ab 5]]"]);
    let call_changed = rewritten(&bytes, "ababababab", "[exit 1]");
    let (_, end) = replay_with(&call_changed, &ReplayOptions::new());
    assert_eq!(end.unwrap_err().code()[2], "DIVERGED");
    let at = entries(&bytes)
        .windows(10)
        .rposition(|it| it == b"ababababab");
    let mut answer_changed = entries(&bytes);
    answer_changed[at.unwrap()..][..10].copy_from_slice(b"[exit 1]\x1b[");
    let (_, end) = replay_with(&forge(&bytes, &answer_changed), &ReplayOptions::new());
    assert_eq!(end, Ok(ReplayEnd::Complete));
}

#[test]
fn commands_that_a_recording_defines_between_calls_are_paid_for() {
    let (bytes, _) = record("", &[]);
    let mut entries = entries(&bytes);
    let end = entries.split_off(entries.len() - 3);
    for number in 0..50_000 {
        // No statements, an intervention of 10 bytes, and in that a definition with its name.
        entries.extend(
            [0, 9, 10, 1, 8]
                .into_iter()
                .chain(format!("::{number:06}").bytes()),
        );
    }
    entries.extend(end);
    let bytes = forge(&bytes, &entries);
    let replayed = |memory| replay_with(&bytes, &ReplayOptions::new().memory(memory)).1;
    assert_eq!(replayed(100 << 20), Ok(ReplayEnd::Complete));
    assert_eq!(
        replayed(1 << 20).unwrap_err().kind(),
        ErrorKind::Limit(Limit::Memory)
    );
}
