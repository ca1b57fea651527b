//! `tclave debug` through a pipe, and attaching to an application. `.ci/dap` tests the protocol.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};

use integration_tests::{files_in, project, slashed, tclave};
use tclave::Tcl;
use tclave::debugger::{Address, listen};

const PROMPT: &str = "(tclave) ";

/// A `tclave` whose output and errors come down one pipe.
fn start(args: &[&str]) -> (Child, BufReader<std::io::PipeReader>) {
    let (output, writer) = std::io::pipe().unwrap();
    let mut command = tclave();
    command
        .args(args)
        .current_dir(project("integration-tests/debugger"))
        .stdin(Stdio::piped());
    (
        command
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .spawn()
            .unwrap(),
        BufReader::new(output),
    )
}

fn output_of(args: &[&str], input: &str) -> String {
    let (mut child, mut output) = start(args);
    let mut text = String::new();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    output.read_to_string(&mut text).unwrap();
    child.wait().unwrap();
    let folder = project("integration-tests/debugger")
        .canonicalize()
        .unwrap();
    integration_tests::text(text).replace(&format!("{}/", slashed(folder)), "")
}

/// Runs the command on a transcript's first line, types what follows each prompt, and compares.
fn replay(transcript: &str, name: &Path) {
    let (invocation, expected) = transcript.split_once('\n').unwrap();
    let commands: Vec<&str> = expected
        .lines()
        .filter_map(|line| line.strip_prefix(PROMPT))
        .collect();
    let mut actual = output_of(
        &invocation.split(' ').skip(2).collect::<Vec<_>>(),
        &commands.join("\n"),
    );
    for command in commands {
        actual = actual.replacen(&format!("{PROMPT}\n"), &format!("{PROMPT}{command}\n"), 1);
    }
    assert!(
        actual == expected,
        "{} went like this:\n{actual}",
        name.display()
    );
}

#[test]
fn each_transcript_goes_as_written() {
    for file in files_in("integration-tests/debugger/transcripts", "txt") {
        replay(&fs::read_to_string(&file).unwrap(), &file);
    }
}

#[test]
fn the_manuals_run_goes_as_written() {
    let page = project("docs/debugging.md");
    let text = fs::read_to_string(&page).unwrap();
    replay(
        text.split("```console\n")
            .nth(1)
            .and_then(|block| block.split("```").next())
            .unwrap(),
        &page,
    );
}

#[test]
fn stepping_through_errors_changes_no_output() {
    for program in ["faults.tcl", "shapes.tcl", "shop.tcl"] {
        let stepped = output_of(&["debug", program], &"step\n".repeat(40));
        assert!(stepped.contains("[Program exited"), "{stepped}");
        let is_own = |line: &&str| {
            let is_source = line
                .split_once('\t')
                .is_some_and(|(number, _)| number.parse::<u32>().is_ok());
            !is_source
                && ![PROMPT, "[interp main]", "[Program exited", "not being run"]
                    .iter()
                    .any(|mark| line.contains(mark))
        };
        let plain = output_of(&[program], "");
        assert_eq!(
            stepped.lines().filter(is_own).collect::<Vec<_>>(),
            plain.lines().collect::<Vec<_>>()
        );
    }
}

/// What `tclave debug` prints for a script and these commands, and what the script prints alone.
fn debugged_and_plain(script: &str, commands: &str) -> (String, String) {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("main.tcl");
    fs::write(&program, script).unwrap();
    let program = program.to_str().unwrap();
    (
        output_of(&["debug", program], commands),
        output_of(&[program], ""),
    )
}

#[test]
fn a_program_cannot_see_the_positions_of_its_built_bodies() {
    let script = r#"set body {
        puts <[info frame 0]|[info line current]|[info line number built]>
        error oops
    }
    proc built {} "set ready 1\n$body"
    catch built
    puts $errorInfo"#;
    let (debugged, plain) = debugged_and_plain(script, "break 2\nrun\ncontinue");
    assert!(debugged.contains("Breakpoint 1, ::built ()"), "{debugged}");
    assert!(plain.contains("(procedure \"built\" line 4)"), "{plain}");
    assert!(debugged.contains(&plain), "{debugged}\n{plain}");
}

#[test]
fn a_sandbox_cannot_pass_built_code_off_as_its_parents() {
    let script = r#"interp create -safe box
    box eval {
        set spare {
            set ::secret {only the parent has this}
        }
        proc forged {} [join [list "" $spare] \n]
        forged
    }
    puts [box eval {set secret}]"#;
    let (debugged, plain) = debugged_and_plain(script, "break 4\nrun");
    assert!(!debugged.contains("Breakpoint 1,"), "{debugged}");
    assert!(debugged.contains(&plain), "{debugged}");
}

#[test]
fn odd_and_huge_literals_do_not_trouble_the_search_for_a_built_body() {
    let odd = [
        "# } ] \" é\\é { [ \"\n".to_owned(),
        format!("{}list{}\n", " ".repeat(50_000), " {a}".repeat(20_000)),
        format!("set deep {}a{}\n", "{".repeat(200), "}".repeat(200)),
        format!("set long {{{}}}\n", "a\n".repeat(5_000)),
    ];
    let script = format!(
        "proc a {{}} {{}}\n{}proc p {{}} \"list é\\n$long\"; p; puts done",
        odd.concat()
    );
    let (debugged, _) = debugged_and_plain(&script, "break p\nrun\ncontinue");
    let end = debugged.floor_char_boundary(debugged.len().saturating_sub(200));
    assert!(
        debugged.contains("done\n[Program exited normally]"),
        "{}",
        &debugged[end..]
    );
}

#[test]
#[ignore = "needs tcllib"]
fn a_breakpoint_stops_in_the_right_one_of_two_snit_methods_with_the_same_body() {
    let script = "lappend auto_path /usr/share/tcltk; package require snit
    snit::type Lamp {
        variable level 0
        method raise {} {
            incr level
        }
        method boost {} {
            incr level
        }
    }
    Lamp lamp; lamp raise; lamp boost";
    let (debugged, _) = debugged_and_plain(script, "break 8\nrun\nprint level\ncontinue");
    assert!(debugged.contains("Breakpoint 1, ::Lamp::Snit_methodboost"));
    assert!(debugged.contains("level = 1\n") && debugged.contains("exited normally"));
}

/// While `until` is waiting, every statement, call and return in its file runs through the debugger.
#[test]
fn the_languages_checks_pass_while_a_step_is_in_progress() {
    let read =
        |name: &str| fs::read_to_string(project("integration-tests/tcl").join(name)).unwrap();
    let runner = read("run.tcl");
    let checks = ["control", "errors", "lists"]
        .map(|name| read(&format!("standard/{name}.tcl")))
        .concat();
    let program = tempfile::NamedTempFile::new().unwrap();
    fs::write(
        &program,
        runner.replace(
            "foreach file $argv",
            &format!("{checks}\nforeach file $argv"),
        ),
    )
    .unwrap();
    let output = output_of(
        &["debug", program.path().to_str().unwrap()],
        "until absent.tcl:1\n",
    );
    assert!(
        output.contains(" passed, 0 failed") && output.contains("exited normally"),
        "{output}"
    );
}

#[test]
fn having_nothing_to_debug_is_one_line_and_a_failure() {
    for (args, message) in [
        ("debug absent.tcl", "couldn't read file \"absent.tcl\""),
        ("debug plugins", "couldn't read file \"plugins\""),
        ("debug --listen s absent.tcl", "couldn't read file"),
        ("debug --call absent count", "there is no plugin at"),
        ("profile --call plugins count", "there is no plugin at"),
        ("debug --attach absent", "cannot attach to socket absent"),
    ] {
        let (mut child, mut output) = start(&args.split(' ').collect::<Vec<_>>());
        let mut text = String::new();
        output.read_to_string(&mut text).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(1), "{args}");
        assert!(text.starts_with(message), "{args}: {text}");
        assert_eq!(text.lines().count(), 1, "{args}: {text}");
    }
}

#[test]
fn an_edited_file_is_listed_as_it_was_loaded_until_the_next_run() {
    let script = r#"set file [open [info script] w]
    puts $file "\x23 New.\nset edited 1"; close $file
    set original 1"#;
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("main.tcl");
    fs::write(&program, script).unwrap();
    let output = output_of(
        &["debug", program.to_str().unwrap()],
        "until 3\nlist 3,3\nbreak 1\nrun",
    );
    let (first, second) = output.split_once("Breakpoint 2,").expect(&output);
    assert_eq!(first.matches("has changed since").count(), 1, "{output}");
    assert_eq!(first.matches("3\t    set original 1").count(), 2);
    assert!(second.contains("2\tset edited 1") && !second.contains("has changed"));
}

#[test]
fn a_bare_file_name_and_a_comment_line_stop_in_each_plugin_that_loads_later() {
    let folder = tempfile::tempdir().unwrap();
    let mut script = String::new();
    for (name, comments) in [("near", 1), ("far", 3)] {
        let main = format!("{}set here {name}", "# A comment.\n".repeat(comments));
        let plugin = folder.path().join(name);
        let manifest = format!("name = \"{name}\"\nversion = \"1.0.0\"");
        fs::create_dir(&plugin).unwrap();
        fs::write(plugin.join("plugin.toml"), manifest).unwrap();
        fs::write(plugin.join("main.tcl"), main).unwrap();
        script += &format!("plugin load {{{}}}\n", plugin.display());
    }
    let program = folder.path().join("app.tcl");
    fs::write(&program, script).unwrap();
    let output = output_of(
        &["debug", program.to_str().unwrap()],
        "break main.tcl:1\nrun\ncontinue",
    );
    assert!(output.contains("2\tset here near"), "{output}");
    assert!(output.contains("4\tset here far"), "{output}");
}

#[test]
#[ignore = "needs tcllib"]
fn steps_enter_an_installed_library_only_when_asked() {
    let script = "package require textutil::repeat
    textutil::repeat::blank 1
    textutil::repeat::blank 2";
    let (debugged, _) = debugged_and_plain(script, "next\nstep\nlibraries on\nstep");
    let (before, after) = debugged.split_once("Steps enter").unwrap();
    assert!(
        !before.contains("repeat.tcl") && before.contains("blank 2"),
        "{debugged}"
    );
    assert!(after.contains("repeat.tcl"), "{debugged}");
}

#[test]
fn the_console_attaches_to_an_application_and_detaches_again() {
    let folder = tempfile::tempdir().unwrap();
    let socket = folder.path().join("debug");
    let socket = socket.to_str().unwrap();
    let (mut application, mut printed) = start(&["debug", "--listen", socket, "service.tcl"]);
    printed.read_line(&mut String::new()).unwrap();
    let output = output_of(
        &["debug", "--attach", socket],
        "break service.tcl:4\ncontinue\nrun\ndetach",
    );
    for part in ["Breakpoint 1, ::tick", "cannot be run again", "[Detached]"] {
        assert!(output.contains(part), "{output}");
    }
    writeln!(application.stdin.take().unwrap(), "the test").unwrap();
    let mut rest = String::new();
    printed.read_to_string(&mut rest).unwrap();
    assert_eq!(integration_tests::text(rest), "stopped by the test\n");
    assert!(application.wait().unwrap().success());
}

#[test]
#[cfg(unix)]
fn an_interrupt_pauses_a_loop() {
    let (mut child, output) = start(&["debug", "spin.tcl"]);
    let mut input = child.stdin.take().unwrap();
    let mut lines = output.lines().map(Result::unwrap);
    writeln!(input, "run\nprint [info exists ::enough]\nquit").unwrap();
    assert!(lines.any(|line| line == "spinning"));
    integration_tests::printed(
        std::process::Command::new("sh"),
        ["-c", &format!("kill -INT {}", child.id())],
    );
    assert!(lines.any(|line| line.starts_with("Interrupted, ") && line.contains("spin.tcl:")));
    assert!(lines.any(|line| line == "[info exists ::enough] = 0"));
    assert!(child.wait().unwrap().success());
}

/// `tclave dap`, with as little of a client as these tests need.
struct Adapter(Child, BufReader<ChildStdout>);

impl Adapter {
    fn start() -> Self {
        let mut child = tclave()
            .arg("dap")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Self(child, output)
    }

    /// Sends a request, and gives its response.
    fn request(&mut self, command: &str, arguments: &str) -> String {
        let body = format!(
            r#"{{"seq":1,"type":"request","command":"{command}","arguments":{{{arguments}}}}}"#
        );
        write!(
            self.0.stdin.as_mut().unwrap(),
            "Content-Length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
        self.message_with(r#""type":"response""#)
    }

    fn message_with(&mut self, text: &str) -> String {
        let mut header = String::new();
        self.1
            .read_line(&mut header)
            .and_then(|_| self.1.read_line(&mut header))
            .unwrap();
        let mut body = vec![0; header.trim().rsplit(' ').next().unwrap().parse().unwrap()];
        self.1.read_exact(&mut body).unwrap();
        Some(String::from_utf8(body).unwrap())
            .filter(|body| body.contains(text))
            .unwrap_or_else(|| self.message_with(text))
    }
}

impl Drop for Adapter {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

#[test]
fn a_debugger_attaches_to_a_loop_that_is_already_running() {
    let tcl = Tcl::new();
    let folder = tempfile::tempdir().unwrap();
    let socket = folder.path().join("debug");
    let listener = listen(&tcl, Address::Socket(socket.clone())).unwrap();
    let arguments = format!(r#""socket":"{}""#, slashed(&socket));
    let client = std::thread::spawn(move || {
        let mut adapter = Adapter::start();
        adapter.request("attach", &arguments);
        adapter.request(
            "setBreakpoints",
            r#""source":{"path":"/nowhere/wait.tcl"},"breakpoints":[{"line":3}]"#,
        );
        adapter.message_with(r#""reason":"breakpoint""#);
        adapter.request("evaluate", r#""expression":"set answer 42","frameId":1"#);
    });
    let script =
        "proc wait {} {\nwhile {![info exists answer]} {\nincr turns\n}\nreturn $answer\n}\nwait";
    let name = "/nowhere/wait.tcl".into();
    assert_eq!(
        tcl.run_program(script, &name, &name).unwrap().to_string(),
        "42"
    );
    client.join().unwrap();
    drop(listener);
    assert!(!socket.exists());
}

#[test]
fn a_port_needs_a_long_token_and_turns_strangers_away() {
    let tcl = Tcl::new();
    assert!(
        listen(
            &tcl,
            Address::Loopback {
                port: 0,
                token: "short".into()
            }
        )
        .is_err()
    );
    let listener = listen(
        &tcl,
        Address::Loopback {
            port: 0,
            token: "long enough for a test".into(),
        },
    )
    .unwrap();
    let port = listener.port().unwrap();

    let mut stranger = TcpStream::connect(("127.0.0.1", port)).unwrap();
    let mut answer = String::new();
    stranger
        .write_all(b"hello\n")
        .and_then(|()| stranger.read_to_string(&mut answer))
        .unwrap();
    assert!(answer.contains("refused"), "{answer}");

    let mut adapter = Adapter::start();
    let mut attach =
        |token: &str| adapter.request("attach", &format!(r#""port":{port},"token":"{token}""#));
    assert!(attach("long enough").contains("wrong token"));
    assert!(attach("long enough for a test").contains(r#""success":true"#));
}

#[test]
fn listening_never_replaces_a_file() {
    let tcl = Tcl::new();
    let file = tempfile::NamedTempFile::new().unwrap();
    assert!(listen(&tcl, Address::Socket(file.path().into())).is_err());
    assert!(file.path().is_file());
}
