//! Starting programs, and learning how they ended.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::process::{Child, Command, ExitStatus};

use windows_sys::Win32::Foundation::*;

use super::folders;
use crate::platform::{Errno, environment};

/// What is added to a program's name, in the order of trying.
pub(super) const EXTENSIONS: [&str; 4] = ["com", "exe", "bat", "cmd"];

/// Where a program is looked for, in the order of Tcl's manual.
fn search_path() -> impl Iterator<Item = PathBuf> {
    let own = std::env::current_exe().ok();
    let beside = own.and_then(|program| Some(program.parent()?.to_owned()));
    let path = environment::get("PATH").unwrap_or_default();
    let listed: Vec<PathBuf> = std::env::split_paths(&path).collect();
    [
        beside,
        Some(".".into()),
        folders::system(),
        folders::windows(),
    ]
    .into_iter()
    .flatten()
    .chain(listed)
}

/// A shell script beside `tool.cmd` is often called `tool`, and Windows cannot run that.
fn is_program(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    let mut magic = [0; 2];
    path.is_file()
        && (EXTENSIONS
            .iter()
            .any(|it| extension.eq_ignore_ascii_case(it))
            || File::open(path).is_ok_and(|mut file| file.read_exact(&mut magic).is_ok())
                && magic == *b"MZ")
}

fn find(program: &Path) -> Option<PathBuf> {
    let is_bare = matches!(
        program.components().collect::<Vec<_>>()[..],
        [Component::Normal(_)]
    );
    let places: Vec<PathBuf> = match is_bare {
        true => search_path().map(|folder| folder.join(program)).collect(),
        false => vec![program.into()],
    };
    let with = |extension| {
        places
            .iter()
            .map(move |it| it.with_added_extension(extension))
    };
    let mut candidates = [""].into_iter().chain(EXTENSIONS).flat_map(with);
    candidates.find(|path| is_program(path))
}

/// Starts a program in the environment that scripts see.
///
/// `configure` adds the arguments and streams. The standard library quotes them, also for a batch
/// file, and refuses any that `cmd.exe` would take for more than an argument.
pub(crate) fn spawn(
    program: &Path,
    configure: impl Fn(&mut Command) -> io::Result<()>,
) -> io::Result<Child> {
    // This also gives the path backslashes, where a program could take `/` for an option.
    let mut command = Command::new(std::path::absolute(find(program).ok_or(Errno::ENOENT)?)?);
    environment::apply(&mut command);
    configure(&mut command)?;
    command.spawn()
}

/// The name and description of the signal that matches the exception that ended a program.
pub(crate) fn fatal_signal(status: ExitStatus) -> Option<(&'static str, &'static str)> {
    Some(match status.code()? {
        STATUS_ACCESS_VIOLATION | STATUS_STACK_OVERFLOW | STATUS_IN_PAGE_ERROR => {
            ("SIGSEGV", "segmentation violation")
        }
        STATUS_ILLEGAL_INSTRUCTION | STATUS_PRIVILEGED_INSTRUCTION => {
            ("SIGILL", "illegal instruction")
        }
        STATUS_FLOAT_DENORMAL_OPERAND..=STATUS_INTEGER_OVERFLOW => {
            ("SIGFPE", "floating-point exception")
        }
        STATUS_CONTROL_C_EXIT => ("SIGINT", "interrupt"),
        STATUS_BREAKPOINT => ("SIGTRAP", "trace trap"),
        STATUS_STACK_BUFFER_OVERRUN => ("SIGABRT", "SIGABRT"),
        _ => return None,
    })
}
