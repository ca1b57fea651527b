//! Error numbers, signals, child processes and the environment.

use std::ffi::{CStr, c_int};

use parking_lot::Mutex;
use tclave_core::{Exception, Value};

use crate::events::thread;
use crate::ffi::{Array, Out, Str, intern};
use crate::interp::CInterp;

/// `POSIX`, the name and the description.
fn code_of(number: c_int) -> Value {
    let code = Exception::from(std::io::Error::from_raw_os_error(number)).error_code();
    let described = || {
        // SAFETY: Any number may be asked about, and the answer is copied at once.
        unsafe { CStr::from_ptr(libc::strerror(number)) }
            .to_string_lossy()
            .into_owned()
    };
    match code.as_list() {
        Ok([_, name, _]) if number > 0 && name.to_string().starts_with('E') => code,
        _ => Value::list(["POSIX".into(), "unknown error".into(), described()]),
    }
}

fn word_of(number: c_int, place: usize) -> Str {
    let word = code_of(number)
        .as_list()
        .map_or(Str::NULL, |words| intern(&words[place].to_string()));
    Tcl_SetErrno(number);
    word
}

/// Sets `errno` to what an error's `errorCode` names, and gives that.
pub(crate) fn set_errno_from(error: &Exception) -> c_int {
    let code = error.error_code();
    let number = (1..200).find(|&number| code_of(number).equals(&code).unwrap_or(false));
    Tcl_SetErrno(number.unwrap_or(libc::EINVAL));
    Tcl_GetErrno()
}

pub extern "C" fn Tcl_GetErrno() -> c_int {
    errno::errno().0
}

pub extern "C" fn Tcl_SetErrno(number: c_int) {
    errno::set_errno(errno::Errno(number));
}

pub extern "C" fn Tcl_ErrnoId() -> Str {
    word_of(Tcl_GetErrno(), 1)
}

pub extern "C" fn Tcl_ErrnoMsg(number: c_int) -> Str {
    let own = Tcl_GetErrno();
    let message = word_of(number, 2);
    Tcl_SetErrno(own);
    message
}

pub extern "C" fn Tcl_PosixError(interp: Option<&CInterp>) -> Str {
    let number = Tcl_GetErrno();
    interp.inspect(|interp| interp.change_error(|error| error.set_error_code(code_of(number))));
    word_of(number, 2)
}

macro_rules! signals {
    ($($name:ident: $description:literal,)*) => {
        const SIGNALS: &[(c_int, &str, &str)] = &[$((libc::$name, stringify!($name), $description)),*];
    };
}

signals! {
    SIGABRT: "SIGABRT",
    SIGALRM: "alarm clock",
    SIGBUS: "bus error",
    SIGCHLD: "child status changed",
    SIGCONT: "continue after stop",
    SIGFPE: "floating-point exception",
    SIGHUP: "hangup",
    SIGILL: "illegal instruction",
    SIGINT: "interrupt",
    SIGIO: "input/output possible on file",
    SIGKILL: "kill signal",
    SIGPIPE: "write on pipe with no readers",
    SIGPROF: "profiling alarm",
    SIGQUIT: "quit signal",
    SIGSEGV: "segmentation violation",
    SIGSTOP: "stop",
    SIGSYS: "bad argument to system call",
    SIGTERM: "software termination signal",
    SIGTRAP: "trace trap",
    SIGTSTP: "stop signal from tty",
    SIGTTIN: "background tty read",
    SIGTTOU: "background tty write",
    SIGURG: "urgent I/O condition",
    SIGUSR1: "user-defined signal 1",
    SIGUSR2: "user-defined signal 2",
    SIGVTALRM: "virtual time alarm",
    SIGWINCH: "window changed",
    SIGXCPU: "exceeded CPU time limit",
    SIGXFSZ: "exceeded file size limit",
}

fn signal(number: c_int) -> (c_int, &'static str, &'static str) {
    let known = SIGNALS.iter().find(|(own, ..)| *own == number);
    known
        .copied()
        .unwrap_or((number, "unknown signal", "unknown signal"))
}

pub extern "C" fn Tcl_SignalId(number: c_int) -> Str {
    intern(signal(number).1)
}

pub extern "C" fn Tcl_SignalMsg(number: c_int) -> Str {
    intern(signal(number).2)
}

/// A `Tcl_Pid` is a process's number in a pointer.
static DETACHED: Mutex<Vec<isize>> = Mutex::new(Vec::new());

pub extern "C" fn Tcl_WaitPid(process: isize, status: Out<c_int>, options: c_int) -> isize {
    let mut own = 0;
    loop {
        // SAFETY: The place is this function's own.
        let ended = unsafe { libc::waitpid(process as libc::pid_t, &raw mut own, options) };
        if ended != -1 || Tcl_GetErrno() != libc::EINTR {
            status.set(own);
            return ended as isize;
        }
    }
}

pub extern "C" fn Tcl_DetachPids(count: c_int, processes: Array<isize>) {
    DETACHED.lock().extend(processes.first(count));
}

pub extern "C" fn Tcl_ReapDetachedProcs() {
    DETACHED
        .lock()
        .retain(|&process| Tcl_WaitPid(process, Out::NULL, libc::WNOHANG) == 0);
}

pub extern "C" fn Tcl_GetHostName() -> Str {
    thread::constant("::tcl::info::hostname")
}

pub extern "C" fn Tcl_PutEnv(assignment: Str) -> c_int {
    if let Some((name, value)) = assignment.text().split_once('=') {
        crate::interp::status(
            None,
            thread::anchor()
                .set_element(&"env".into(), &name.into(), value.into())
                .map(drop),
        );
    }
    0
}
