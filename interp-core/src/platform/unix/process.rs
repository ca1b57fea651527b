//! Starting programs, and learning how they ended.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};

use rustix::process::Signal;

use crate::platform::{Errno, environment};

const SIGNALS: &[(Signal, &str, &str)] = &[
    (Signal::ABORT, "SIGABRT", "SIGABRT"),
    (Signal::ALARM, "SIGALRM", "alarm clock"),
    (Signal::BUS, "SIGBUS", "bus error"),
    (Signal::FPE, "SIGFPE", "floating-point exception"),
    (Signal::HUP, "SIGHUP", "hangup"),
    (Signal::ILL, "SIGILL", "illegal instruction"),
    (Signal::INT, "SIGINT", "interrupt"),
    (Signal::KILL, "SIGKILL", "kill signal"),
    (Signal::PIPE, "SIGPIPE", "write on pipe with no readers"),
    (Signal::QUIT, "SIGQUIT", "quit signal"),
    (Signal::SEGV, "SIGSEGV", "segmentation violation"),
    (Signal::SYS, "SIGSYS", "bad argument to system call"),
    (Signal::TERM, "SIGTERM", "software termination signal"),
    (Signal::TRAP, "SIGTRAP", "trace trap"),
    (Signal::USR1, "SIGUSR1", "user-defined signal 1"),
    (Signal::USR2, "SIGUSR2", "user-defined signal 2"),
    (Signal::XCPU, "SIGXCPU", "exceeded CPU time limit"),
    (Signal::XFSZ, "SIGXFSZ", "exceeded file size limit"),
];

/// Starts a program in the environment that scripts see.
///
/// `configure` adds the arguments and streams. It may be called twice.
pub(crate) fn spawn(
    program: &Path,
    configure: impl Fn(&mut Command) -> io::Result<()>,
) -> io::Result<Child> {
    let run = |command: &mut Command| {
        environment::apply(command);
        configure(command)?;
        command.spawn()
    };
    match run(&mut Command::new(program)) {
        // As in a shell, an executable file in no known format is a shell script.
        Err(error) if Errno::of(&error) == Errno::ENOEXEC => run(Command::new("/bin/sh")
            .args(["-c", "exec \"$0\" \"$@\""])
            .arg(program)),
        spawned => spawned,
    }
}

/// The name and description of the signal that killed a program, if one did.
pub(crate) fn fatal_signal(status: ExitStatus) -> Option<(&'static str, &'static str)> {
    let number = status.signal()?;
    let known = SIGNALS
        .iter()
        .find(|(signal, ..)| signal.as_raw() == number);
    Some(match known {
        Some(&(_, name, description)) => (name, description),
        None => ("unknown signal", "unknown signal"),
    })
}
