//! What the tests share: the project's files, and a way to run the `tclave` binary.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

/// A file or folder of the project, from its root.
pub fn project(path: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path);
    slashed(std::path::absolute(path).expect("there is a working directory")).into()
}

/// A path as Tcl writes it on every system, which is also safe to put in a script.
pub fn slashed(path: impl AsRef<Path>) -> String {
    let path = tclave::platform::file::with_slashes(path.as_ref().into());
    path.display().to_string()
}

/// What a program has printed, with the line endings of Unix.
pub fn text(output: impl AsRef<[u8]>) -> String {
    let text = String::from_utf8_lossy(output.as_ref());
    match cfg!(windows) {
        true => text.replace("\r\n", "\n"),
        false => text.into_owned(),
    }
}

/// The files in a folder of the project that have this extension, in order.
pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = project(folder)
        .read_dir()
        .expect(folder)
        .map(|entry| entry.expect(folder).path());
    let mut files: Vec<_> = entries
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect();
    files.sort();
    assert!(!files.is_empty(), "{folder} has no .{extension} files");
    files
}

/// The folder of the workspace's binaries, libraries and examples, which are built on first use.
///
/// An emulated test cannot run Cargo, so `TCLAVE_TEST_PREBUILT` says that they have been.
pub fn built() -> &'static Path {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let folder = std::env::current_exe()
            .expect("a test has a path")
            .ancestors()
            .nth(2)
            .expect("a test is in deps")
            .to_owned();
        if std::env::var_os("TCLAVE_TEST_PREBUILT").is_some() {
            return folder;
        }
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(project("")).args([
            "build",
            "--quiet",
            "--workspace",
            "--lib",
            "--bins",
            "--examples",
        ]);
        cargo.args(folder.ends_with("release").then_some("--release"));
        assert!(
            cargo.status().expect("cargo runs").success(),
            "the workspace builds"
        );
        folder
    });
    &FOLDER
}

/// A command that runs a program of this build, through `TCLAVE_TEST_EMULATOR` if that is set.
pub fn program(path: PathBuf) -> Command {
    let Some(emulator) = std::env::var_os("TCLAVE_TEST_EMULATOR") else {
        return Command::new(path);
    };
    let mut command = Command::new(emulator);
    command.arg(path);
    command
}

/// A command that runs the `tclave` binary, with nothing on its standard input.
pub fn tclave() -> Command {
    let mut command = program(built().join("tclave"));
    command.stdin(Stdio::null());
    command
}

/// What a program prints. It must succeed.
#[track_caller]
pub fn printed<A: AsRef<OsStr>>(mut command: Command, args: impl IntoIterator<Item = A>) -> String {
    let Output {
        status,
        stdout,
        stderr,
    } = command.args(args).output().expect("the program starts");
    let stdout = text(stdout);
    let stderr = text(stderr);
    assert!(
        status.success(),
        "{command:?} ended with {status}\n{stdout}\n{stderr}"
    );
    stdout
}

/// The Rust in the manual runs as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../docs/embedding.md")]
    mod embedding {}

    #[doc = include_str!("../../docs/tasks.md")]
    mod tasks {}

    #[doc = include_str!("../../docs/tools.md")]
    mod tools {}

    #[doc = include_str!("../../docs/handles.md")]
    mod handles {}

    #[doc = include_str!("../../docs/files.md")]
    mod files {}

    #[doc = include_str!("../../docs/recording.md")]
    mod recording {}

    #[doc = include_str!("../../docs/native-plugins.md")]
    mod native_plugins {}
}
