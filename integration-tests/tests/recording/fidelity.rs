//! What a recording holds, and when it ends.

use std::collections::BTreeMap;

use integration_tests::project;
use serde_json::json;
use tclave::{
    ErrorKind, Host, LoadOptions, Package, Pool, Recording, ReplayEnd, ReplayOptions, Value,
};

use super::{Studio, record, replay, replay_with};
use crate::fixture::{patient, plugin};

#[test]
fn a_replay_needs_neither_the_application_nor_the_sources() {
    let scripts = ["expr {rand()}", "clock microseconds", "echo hi", "error no"];
    let (bytes, results) = record("puts loaded", &scripts);
    let transcript = replay(&bytes);
    assert_eq!(transcript.results, results);
    assert_eq!(transcript.log, ["loaded"]);
}

#[test]
fn data_comes_back_as_it_went_in() {
    let data = json!(["007", 7, "7", 7.0, true, null, "", [], {}, {"a": [u64::MAX]}]);
    let studio = Studio::empty();
    let answer = data.clone();
    studio.service("data", move || answer.clone());
    let options = patient().config(BTreeMap::from([("given", data.clone())]));
    let manifest = "needs = ['data']\nconfig = { given = 1, default = '7' }";
    studio.add(manifest, "", options).unwrap();
    let argument = ("tcl::json::print", &data);
    let results = [
        studio.run("tcl::json::print [data]"),
        studio.run("tcl::json::print [tclave::config given]"),
        studio.call("p", "run", (argument,)).unwrap(),
        studio.run("tcl::json::print [tclave::config default]"),
    ];
    assert_eq!(results[0], data.to_string());
    assert_eq!(replay(&studio.finish()).results, results);
}

#[test]
fn an_aliases_error_keeps_all_that_a_script_can_see() {
    let studio = Studio::empty();
    let library = plugin(&studio.folder, "lib", "", "");
    studio.load_with(library, &patient()).unwrap();
    studio
        .add("needs = ['echo']\nuses.lib = '1'", "", patient())
        .unwrap();
    let results = [
        "catch {lib::run {throw {A B} oops}} message options; list $message $options",
        "interp alias {} shout {} echo; catch {shout 1 2} message options; list $message $options",
    ]
    .map(|script| studio.run(script));
    assert!(results[1].contains("should be \"echo"), "{results:?}");
    assert_eq!(replay(&studio.finish()).results, results);
}

#[test]
fn a_limit_stops_the_replay_at_the_same_statement() {
    crate::fixture::with_enough_time(|time| {
        let limited = [
            (LoadOptions::new().time(time), "time"),
            (patient().commands(5000), "command count"),
            (patient().memory(400_000), "memory"),
        ];
        for (options, limit) in limited {
            let studio = Studio::new("", options.disable_after(0));
            let body = match limit {
                "memory" => "lappend l [string repeat x 500]",
                _ => "set l [expr {$n * 2}]",
            };
            let results = [
                studio.run(&format!("while 1 {{ incr n; {body} }}")),
                studio.run("list $n [lindex $l end] [llength $l]"),
            ];
            assert_eq!(results[0], format!("error: {limit} limit exceeded"));
            assert_eq!(replay(&studio.finish()).results, results);
        }
    });
}

#[test]
fn a_limit_inside_a_long_command_leaves_its_variable_as_it_was() {
    crate::fixture::with_enough_time(|time| {
        let studio = Studio::new("", LoadOptions::new().time(time));
        let results = [
            studio.run("set x old; set x [time {} 2000000000]"),
            studio.run("set x"),
        ];
        assert_eq!(results, ["error: time limit exceeded", "old"]);
        assert_eq!(replay(&studio.finish()).results, results);
    });
}

#[test]
fn tasks_that_wait_together_end_in_the_recorded_order() {
    let studio = Studio::empty();
    studio.add("concurrent = true", "", patient()).unwrap();
    let scripts = [
        "vwait ::first; set ::second 1; list a [incr ::n]",
        "vwait ::second; list b [incr ::n]",
        "set ::first 1; list c [incr ::n]",
    ];
    let tasks = scripts.map(|script| studio.call_async::<String>("p", "run", (script,)));
    while studio.run_turn() {}
    drop(tasks);
    assert_eq!(replay(&studio.finish()).results, ["c 1", "a 2", "b 3"]);
}

#[test]
fn a_replay_does_not_sleep() {
    let studio = Studio::new("", patient());
    let task = studio.call_async::<String>("p", "run", ("after 100000000",));
    while studio.run_turn() {}
    task.cancel();
    while studio.run_turn() {}
    let results = replay(&studio.finish()).results;
    assert!(
        matches!(&results[..], [only] if only == "error: eval unwound"),
        "{results:?}"
    );
}

#[test]
fn scripts_and_installed_packages_are_in_the_recording() {
    let studio = Studio::empty();
    let installed = studio.folder.path().join("installed");
    std::fs::create_dir(&installed).unwrap();
    std::fs::write(installed.join("greek-1.0.tm"), "proc alpha {} { return α }").unwrap();
    studio.set_package_path([&installed]);
    let package = Package::from_files([
        (
            "plugin.toml",
            &b"name = 'q'\nversion = '1.2.3'\nexports = ['run']\nencoding = 'cp1252'"[..],
        ),
        ("main.tcl", b"source lib/../more.tcl; package require greek"),
        ("more.tcl", b"proc run {_} { return \xe9[alpha] }"),
    ])
    .unwrap();
    // The second instance would otherwise use the scripts that the first has read.
    studio.instantiate(&package, "first", &patient()).unwrap();
    studio
        .instantiate(&package, "p", &patient().record(studio.file()))
        .unwrap();
    assert_eq!(studio.run(""), "éα");
    let bytes = studio.finish();
    let real = studio.folder.path().to_str().unwrap().to_owned();
    drop(studio);

    assert_eq!(replay(&bytes).results, ["éα"]);
    let recording = Recording::from_reader(&bytes[..]).unwrap();
    assert_eq!((recording.name(), recording.version()), ("p", "1.2.3"));
    assert_eq!(recording.sources().count(), 3);
    let more = recording.source("/plugins/q/more.tcl");
    assert_eq!(more, Some("proc run {_} { return é[alpha] }"));
    assert!(!String::from_utf8_lossy(&bytes).contains(&real));
}

#[test]
fn each_reload_begins_a_recording_of_its_own() {
    let studio = Studio::empty();
    let hooks = "hooks = { before_reload = 'count', after_reload = 'restore' }";
    let main = "proc restore {count} { set ::count $count }";
    studio.add(hooks, main, patient()).unwrap();
    assert_eq!(studio.run("set count 40"), "40");
    studio.reload("p").unwrap();
    assert_eq!(studio.run("count"), "42");
    assert_eq!(replay(&studio.finish()).results, ["40", "41"]);
    let second = std::fs::read(studio.folder.path().join("p.rec.2")).unwrap();
    assert_eq!(replay(&second).results, ["41", "42"]);
}

#[test]
fn a_failure_to_load_is_recorded() {
    let studio = Studio::empty();
    assert!(
        studio
            .add("", "puts [expr {rand()}]; error no", patient())
            .is_err()
    );
    let transcript = replay(&std::fs::read(studio.file()).unwrap());
    assert_eq!(transcript.log, *studio.log.borrow());
}

#[test]
fn a_pool_records_on_its_worker() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("p.rec");
    let pool = Pool::new(2, |_: &Host| ()).unwrap();
    let options = patient().record(&file);
    pool.load(plugin(&folder, "p", "", ""), &options)
        .wait()
        .unwrap();
    let drawn: String = pool
        .call("p", "run", ("after 1; expr {rand()}",))
        .wait()
        .unwrap();
    pool.shutdown();
    assert_eq!(replay(&std::fs::read(file).unwrap()).results, [drawn]);
}

#[test]
fn a_loaded_plugins_recording_has_every_call_that_has_ended() {
    let studio = Studio::new("", patient());
    let result = studio.run("clock microseconds");
    let bytes = std::fs::read(studio.file()).unwrap();
    let (transcript, end) = replay_with(&bytes, &ReplayOptions::new());
    assert_eq!(
        (transcript.results, end),
        (vec![result], Ok(ReplayEnd::CutOff))
    );
}

#[test]
fn at_its_size_limit_a_recording_ends_and_the_plugin_goes_on() {
    for limit in (300..1200).step_by(37) {
        let studio = Studio::new("", patient().record_limit(limit));
        let script = "foreach n {1 2 3} { lappend l [echo [clock microseconds]] }; llength $l";
        let results: Vec<String> = (0..20).map(|_| studio.run(script)).collect();
        assert_eq!(results[19], "60");
        let note = "the recording has ended: it has reached its size limit";
        assert_eq!(*studio.log.borrow(), [note]);
        let bytes = studio.finish();
        assert!(bytes.len() <= limit);
        let (transcript, end) = replay_with(&bytes, &ReplayOptions::new());
        assert_eq!(end, Ok(ReplayEnd::SizeLimit));
        assert!(results.starts_with(&transcript.results));
        assert!(limit < 600 || !transcript.results.is_empty());
    }
}

#[test]
fn a_limit_still_acts_once_the_recording_has_ended() {
    let studio = Studio::new("", patient().record_limit(500).commands(1000));
    studio.run("echo [string repeat x 1000]");
    assert_eq!(
        studio.run("while 1 {incr n}"),
        "error: command count limit exceeded"
    );
}

#[test]
fn a_value_too_vast_to_store_ends_the_recording() {
    let studio = Studio::empty();
    studio.service("long", || vec![7; 100_000]);
    studio
        .add("needs = ['long']", "", patient().record_limit(50_000))
        .unwrap();
    assert_eq!(studio.run("llength [long]"), "100000");
    assert_eq!(
        replay_with(&studio.finish(), &ReplayOptions::new()).1,
        Ok(ReplayEnd::SizeLimit)
    );
}

#[test]
fn a_file_that_cannot_be_had_fails_the_loading() {
    let studio = Studio::new("", patient());
    let other = plugin(&studio.folder, "other", "", "");
    for (file, reason) in [
        (studio.file(), "another instance is being recorded there"),
        (
            other.join("none").join("other.rec"),
            "no such file or directory",
        ),
    ] {
        let error = studio
            .load_with(&other, &patient().record(&file))
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io);
        let expected = format!("cannot record to \"{}\": {reason}", file.display());
        assert_eq!(error.message(), expected);
    }
    let _: Value = studio.call("p", "count", ()).unwrap();
    assert_eq!(replay(&studio.finish()).results, ["1"]);
}

/// `integration-tests/recordings/make.tcl` wrote it. Later releases must replay it as it is.
#[test]
fn a_recording_in_the_first_version_of_the_format_still_replays() {
    let folder = project("integration-tests/recordings");
    let bytes = std::fs::read(folder.join("version-1.rec")).unwrap();
    let expected = std::fs::read_to_string(folder.join("version-1.txt")).unwrap();
    let transcript = replay(&bytes);
    assert_eq!(transcript.results, expected.lines().collect::<Vec<_>>());
    assert_eq!(transcript.statements, 598);
}
