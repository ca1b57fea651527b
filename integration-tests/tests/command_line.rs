//! The binary, as a stand-in for tclsh.

use std::io::{Read, Write};
use std::process::{Output, Stdio};

use integration_tests::{printed, tclave, text};

/// Runs a script from a file called `my script.tcl`, in a folder of its own.
fn run(script: &[u8], args: &[&str]) -> (Option<i32>, String, String) {
    let folder = tempfile::Builder::new().prefix("café ").tempdir().unwrap();
    std::fs::write(folder.path().join("my script.tcl"), script).unwrap();
    let mut command = tclave();
    let Output {
        status,
        stdout,
        stderr,
    } = command
        .current_dir(&folder)
        .env("LC_ALL", "C")
        .arg("my script.tcl")
        .args(args)
        .output()
        .unwrap();
    (status.code(), text(stdout), text(stderr))
}

#[test]
fn a_script_gets_its_arguments_whatever_they_look_like() {
    let (_, printed, _) = run(
        b"puts [list $argv0 $argc $argv]",
        &["--help", "a b", "check"],
    );
    assert_eq!(printed, "{my script.tcl} 3 {--help {a b} check}\n");
}

#[test]
fn exit_sets_the_status_after_flushing() {
    assert_eq!(
        run(b"puts -nonewline bye; catch {exit 3}; puts never", &[]),
        (Some(3), "bye".into(), String::new())
    );
}

#[test]
fn a_piped_error_is_in_tclshs_format() {
    let trace = "boom\n    while executing\n\"error boom\"\n    (file \"my script.tcl\" line 2)\n";
    assert_eq!(
        run(b"\nerror boom", &[]),
        (Some(1), String::new(), trace.into())
    );
}

#[test]
fn a_script_reads_the_same_however_it_was_saved() {
    let clean = "puts caf\u{e9}\nerror here\n";
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{clean}")
            .encode_utf16()
            .flat_map(unit)
            .collect::<Vec<u8>>()
    };
    let saved = [
        format!("\u{feff}{clean}").into(),
        clean.replace('\n', "\r\n").into(),
        clean.trim_end().into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    let expected = run(clean.as_bytes(), &[]);
    assert!(
        expected.1 == "caf\u{e9}\n" && expected.2.ends_with("line 2)\n"),
        "{expected:?}"
    );
    for bytes in saved {
        assert_eq!(run(&bytes, &[]), expected);
    }
}

#[test]
fn a_legacy_encoding_gets_its_line_and_the_fix() {
    let (status, printed, complaint) = run(b"puts a\nputs caf\xe9\n", &[]);
    assert_eq!((status, &*printed), (Some(1), ""));
    assert!(
        complaint.contains("line 2") && complaint.contains("UTF-8"),
        "{complaint}"
    );
}

#[test]
fn piped_commands_run_one_by_one_and_survive_errors() {
    let mut shell = tclave()
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    shell
        .stdin
        .take()
        .unwrap()
        .write_all(b"puts {a\nb}\nerror oops\nputs c\nputs {d\n")
        .unwrap();
    let output = shell.wait_with_output().unwrap();
    assert_eq!(
        (
            output.status.code(),
            &*text(output.stdout),
            &*text(output.stderr)
        ),
        (Some(0), "a\nb\nc\n", "oops\nmissing close-brace\n")
    );
}

#[test]
fn a_closed_pipe_ends_the_shell_quietly() {
    let mut shell = tclave()
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    shell
        .stdin
        .take()
        .unwrap()
        .write_all(b"while 1 { puts more }\n")
        .unwrap();
    shell
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 5])
        .unwrap();
    assert_eq!(shell.wait_with_output().unwrap().stderr, b"");
}

#[test]
fn help_and_version_are_answered() {
    assert!(printed(tclave(), ["--help"]).contains("Usage: tclave"));
    assert!(printed(tclave(), ["--version"]).starts_with("tclave 0."));
}

/// Runs a tool in a folder with these files.
fn with_files(files: &[(&str, &str)], args: &[&str]) -> (Option<i32>, String, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let Output {
        status,
        stdout,
        stderr,
    } = tclave().current_dir(&folder).args(args).output().unwrap();
    (status.code(), text(stdout), text(stderr))
}

const GREETER: [(&str, &str); 2] = [
    (
        "greeter/plugin.toml",
        "name = 'greeter'\nversion = '1.0.0'\nexports = ['greet']\nneeds = ['log']",
    ),
    (
        "greeter/main.tcl",
        "proc greet {name} { log greeting $name; return \"Hello, $name\" }",
    ),
];

#[test]
fn call_prints_what_each_service_is_asked_and_then_the_result() {
    let (status, printed, _) = with_files(&GREETER, &["call", "greeter", "greet", "-x y"]);
    assert_eq!(
        (status, &*printed),
        (Some(0), "[greeter] log greeting {-x y}\nHello, -x y\n")
    );
}

#[test]
fn call_suggests_the_export_that_was_meant() {
    let (status, _, complaint) = with_files(&GREETER, &["call", "greeter", "gret"]);
    assert!(
        status == Some(1) && complaint.contains("did you mean \"greet\""),
        "{complaint}"
    );
}

#[test]
fn check_passes_a_sound_plugin() {
    assert_eq!(
        with_files(&GREETER, &["check", "greeter"]),
        (Some(0), "greeter: no problems\n".into(), String::new())
    );
}

#[test]
fn check_reports_every_problem_in_one_run() {
    let files = [
        (
            "all/one/plugin.toml",
            "name = 'one'\nversion = '1.0.0'\nexprots = []\nuses = { absent = '1' }",
        ),
        ("all/one/main.tcl", "\nproc broken {} {"),
        ("all/two/plugin.toml", "name = 'two'\nversion = '1.0.0'"),
    ];
    let (status, printed, _) = with_files(&files, &["check", "all"]);
    assert_eq!(status, Some(1));
    for expected in [
        "one/plugin.toml:3:1",
        "exports",
        "absent",
        "one/main.tcl:2:16: missing close-brace",
        "two",
    ] {
        assert!(
            printed.contains(expected),
            "{expected} is not in:\n{printed}"
        );
    }
}
