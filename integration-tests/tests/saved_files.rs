//! Plugins as people save them, and a plugin's text on its way to a terminal or a log.

use std::fs;
use std::path::Path;
use std::sync::mpsc;

use integration_tests::tclave;
use tclave::Host;

use crate::fixture::{load, plugin};

const HEAD: &str = "name = 'p'\nversion = '1.0'\nexports = ['word']\n";

/// What the export `word` gives in a plugin of these two files, or else why the plugin does not load.
fn word(manifest: &[u8], main: &[u8]) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("plugin.toml"),
        [HEAD.as_bytes(), manifest].concat(),
    )
    .unwrap();
    fs::write(folder.path().join("main.tcl"), main).unwrap();
    let host = Host::new();
    let loaded = host.load(&folder);
    assert_eq!(
        tclave::check(&folder).is_empty(),
        loaded.is_ok(),
        "check agrees with loading"
    );
    loaded
        .and_then(|_| host.call("p", "word", ()))
        .map_err(|error| error.message().into())
}

#[test]
fn latin_1_is_harmless_in_any_comment() {
    let main = b"proc word {} {\n    # Ren\xe9\n    return ok ;# caf\xe9\n}\n# fin \xe9";
    assert_eq!(word(b"# Ren\xe9", main).unwrap(), "ok");
}

#[test]
fn latin_1_in_code_gets_its_line_and_the_key_that_mends_it() {
    let main = b"proc word {} {\n    return caf\xe9\x80\n}";
    let complaint = word(b"", main).unwrap_err();
    assert!(
        complaint.contains("line 2") && complaint.contains("encoding = "),
        "{complaint}"
    );
    assert_eq!(word(b"encoding = 'cp1252'", main).unwrap(), "café€");
    assert_eq!(word(b"encoding = 'Windows-1252'", main).unwrap(), "café€");
    assert_eq!(
        word(
            b"encoding = 'latin1'",
            "\u{feff}proc word {} {return é}".as_bytes()
        )
        .unwrap(),
        "é"
    );
    assert!(
        word(b"encoding = 'klingon'", main)
            .unwrap_err()
            .contains("plugin.toml:4:12: bad \"encoding\"")
    );
    assert!(
        word(b"description = 'caf\xe9'", main)
            .unwrap_err()
            .contains("line 4 is not valid UTF-8")
    );
}

#[test]
fn a_manifest_may_shorten_its_version_and_describe_the_plugin() {
    let folder = tempfile::tempdir().unwrap();
    let about = "description = 'Counts'\nauthors = ['A', 'B']\nlicense = 'MIT'\nhomepage = 'https://example.org'";
    fs::write(folder.path().join("plugin.toml"), format!("{HEAD}{about}")).unwrap();
    fs::write(folder.path().join("main.tcl"), "").unwrap();
    let host = Host::new();
    let info = host.info(&host.load(&folder).unwrap()).unwrap();
    assert_eq!(info.version, "1.0.0");
    assert_eq!(info.authors, ["A", "B"]);
    assert_eq!(
        [info.description, info.license, info.homepage].map(Option::unwrap),
        ["Counts", "MIT", "https://example.org"]
    );
}

#[test]
#[cfg(unix)]
fn a_main_script_that_is_a_link_out_of_the_folder_is_called_that() {
    let parent = tempfile::tempdir().unwrap();
    let folder = plugin(&parent, "p", "", "");
    fs::rename(folder.join("main.tcl"), parent.path().join("main.tcl")).unwrap();
    std::os::unix::fs::symlink("../main.tcl", folder.join("main.tcl")).unwrap();
    for complaint in [
        Host::new().load(&folder).unwrap_err().to_string(),
        tclave::check(&folder)[0].to_string(),
    ] {
        assert!(
            complaint.contains("a link that leads out of the plugin's folder"),
            "{complaint}"
        );
    }
}

const STEERING: &str = r"a\x1b\x9b\r\u202e\u200f\u2028b";
const SPELLED_OUT: &str = r"a\u{1b}\u{9b}\r\u{202e}\u{200f}\u{2028}b";

#[test]
fn the_applications_log_gets_no_steering_characters() {
    let host = Host::new();
    let (sender, lines) = mpsc::channel();
    host.set_log(move |_, line| sender.send(line.to_owned()).unwrap());
    let _folder = load(&host, "", &format!("puts {STEERING}"));
    assert_eq!(lines.try_recv().unwrap(), SPELLED_OUT);
}

fn call(folder: &Path, script: &str) -> std::process::Command {
    let mut command = tclave();
    command.arg("call").arg(folder).args(["run", script]);
    command
}

#[test]
fn call_prints_no_steering_characters() {
    let parent = tempfile::tempdir().unwrap();
    let folder = plugin(&parent, "p", "needs = ['ask']", "");
    let script = format!("puts {STEERING}; ask {STEERING}\\n; error {STEERING}");
    let output = call(&folder, &script).output().unwrap();
    assert_eq!(
        output.stdout.iter().filter(|&&byte| byte == b'\n').count(),
        1
    );
    for printed in [output.stdout, output.stderr].map(integration_tests::text) {
        assert!(printed.len() > SPELLED_OUT.len());
        assert!(
            printed
                .bytes()
                .all(|byte| matches!(byte, b'\n' | b' '..=b'~')),
            "{printed:?}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn output_that_cannot_be_written_fails_the_command() {
    let parent = tempfile::tempdir().unwrap();
    let folder = plugin(&parent, "p", "", "");
    let mut commands = vec![call(&folder, "list result"), tclave(), tclave()];
    commands[1].arg("check").arg(&folder);
    commands[2].arg("--version");
    for (number, script) in [
        "puts -nonewline x",
        "puts -nonewline x; exit",
        "puts [open /dev/full w] x",
    ]
    .iter()
    .enumerate()
    {
        let file = parent.path().join(format!("{number}.tcl"));
        fs::write(&file, script).unwrap();
        commands.push(tclave());
        commands.last_mut().unwrap().arg(file);
    }
    for mut command in commands {
        let output = command
            .stdout(fs::File::create("/dev/full").unwrap())
            .output()
            .unwrap();
        let complaint = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && complaint.contains("no space left"),
            "{command:?}: {complaint}"
        );
    }
}
