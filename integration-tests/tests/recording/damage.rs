//! Recordings that are cut off, damaged or forged.

use std::time::Duration;

use integration_tests::project;
use tclave::{Recording, ReplayEnd, ReplayOptions};

use super::{record, replay_with};

/// The length of the signature and the version, and that of a block's header.
const START: usize = 16;
const BLOCK_HEADER: usize = 12;

fn sample() -> (Vec<u8>, Vec<String>) {
    record(
        "",
        &[
            "echo [clock seconds]",
            "after 0 {set x 1}; vwait x",
            "count",
        ],
    )
}

fn fault(bytes: &[u8]) -> String {
    let error = Recording::from_reader(bytes).unwrap_err();
    format!("{}: {error}", error.code().join(" "))
}

fn crc32(bytes: &[u8]) -> u32 {
    let step = |crc: u32, _| (crc >> 1) ^ (0xedb8_8320 * (crc & 1));
    !bytes
        .iter()
        .fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))
}

/// The entries of all the blocks.
pub fn entries(recording: &[u8]) -> Vec<u8> {
    let mut entries = Vec::new();
    let mut rest = &recording[START..];
    while let Some(length) = rest.first_chunk().copied().map(u32::from_le_bytes) {
        let (block, after) = rest[BLOCK_HEADER..].split_at(length as usize);
        entries.extend(block);
        rest = after;
    }
    entries
}

/// A recording with other entries, whose checksum is right.
pub fn forge(recording: &[u8], entries: &[u8]) -> Vec<u8> {
    let length = entries.len() as u32;
    let header = [length, !length, crc32(entries)].map(u32::to_le_bytes);
    [&recording[..START], header.as_flattened(), entries].concat()
}

#[test]
fn one_that_is_cut_off_anywhere_replays_as_far_as_it_goes() {
    let (bytes, results) = sample();
    let mut reached = Vec::new();
    for length in 0..bytes.len() {
        match replay_with(&bytes[..length], &ReplayOptions::new()) {
            (transcript, Ok(ReplayEnd::CutOff)) if results.starts_with(&transcript.results) => {
                reached.push(transcript.results.len());
            }
            (_, Err(error)) if reached.is_empty() && error.code()[2] == "FORMAT" => {}
            other => panic!("at {length}: {other:?}"),
        }
    }
    reached.dedup();
    assert_eq!(reached, [0, 1, 2, 3]);
}

#[test]
fn one_that_is_cut_off_inside_an_endless_call_stops() {
    let (bytes, _) = record("", &["while {[incr n] < 4} {}; echo marker"]);
    let mut entries = entries(&bytes);
    let at = entries.windows(3).position(|it| it == b"< 4").unwrap();
    entries[at..at + 3].copy_from_slice(b"> 0");
    let call_end = entries.windows(6).position(|it| it == b"marker").unwrap() + 6;
    let (_, end) = replay_with(&forge(&bytes, &entries[..call_end]), &ReplayOptions::new());
    assert_eq!(end, Ok(ReplayEnd::CutOff));
}

#[test]
fn a_change_to_any_byte_is_found() {
    let (bytes, _) = sample();
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        let expected = match at {
            ..14 => "TCLAVE REPLAY FORMAT: it is not a recording",
            14..START => "TCLAVE REPLAY VERSION: it is in version",
            _ => "TCLAVE REPLAY DAMAGED: the recording is damaged: bad block at byte",
        };
        assert!(
            fault(&damaged).starts_with(expected),
            "{at}: {}",
            fault(&damaged)
        );
    }
}

#[test]
fn a_length_is_not_believed() {
    let (bytes, _) = sample();
    let claim = |length: u32| {
        let header = [length, !length, 0].map(u32::to_le_bytes);
        [&bytes, header.as_flattened()].concat()
    };
    assert!(fault(&claim(u32::MAX)).ends_with("it is over 1024 MiB"));
    assert!(Recording::from_reader(&claim(1_000_000_000)[..]).is_ok());
}

/// `TCLAVE_FORGERIES` sets how many are tried.
#[test]
fn forged_entries_end_in_an_error_or_a_replay_and_never_in_a_panic() {
    let count = std::env::var("TCLAVE_FORGERIES").map_or(400, |count| count.parse().unwrap());
    let bytes = std::fs::read(project("integration-tests/recordings/version-1.rec")).unwrap();
    let options = ReplayOptions::new()
        .memory(8 << 20)
        .time(Duration::from_millis(300));
    let mut divergences = 0;
    for seed in 0..count {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut entries = entries(&bytes);
        let at = rng.usize(..entries.len());
        match rng.u32(..4) {
            0 => entries[at] = rng.u8(..12),
            1 => entries[at] = rng.u8(..),
            2 => drop(entries.splice(at..=at, [0xff, 0xff, 0xff, 0xff, 0x0f])),
            _ => entries[at] = entries[at].wrapping_add(1),
        }
        if let (_, Err(error)) = replay_with(&forge(&bytes, &entries), &options) {
            assert!(!error.message().contains("panic"), "seed {seed}: {error}");
            divergences += usize::from(error.code().get(2).is_some_and(|it| it == "DIVERGED"));
        }
    }
    assert!(divergences > 0);
}
