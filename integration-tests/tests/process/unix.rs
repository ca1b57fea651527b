//! Forks, signals, descriptors and zone files, which only Unix has.
#![allow(unsafe_code)]

use std::fs;
use std::time::{Duration, Instant};

use tclave::{ErrorKind, Limit, Tcl};

use super::{is_alone, is_cancelled};
use crate::fixture::eval;

/// Whether `test` holds in a forked child. A child that hangs is killed.
fn holds_after_fork(test: impl FnOnce() -> bool) -> bool {
    let mut status = 0;
    // SAFETY: the child uses only what this thread owns, and leaves by `_exit` or the alarm.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(60);
            libc::_exit(i32::from(!test()));
        }
        assert_eq!(libc::waitpid(child, &raw mut status, 0), child);
    }
    status == 0
}

fn is_stopped_by_deadline(tcl: &Tcl, script: &str) -> bool {
    let sandbox = tcl
        .create_child(tcl.unused_child_name().unwrap(), true)
        .unwrap();
    sandbox.set_deadline(Some(Instant::now() + Duration::from_millis(20)));
    sandbox
        .eval(script)
        .is_err_and(|error| error.kind() == ErrorKind::Limit(Limit::Time))
}

#[test]
fn deadlines_and_cancellation_work_in_a_forked_child_and_grandchild() {
    if is_alone() {
        let tcl = Tcl::new();
        let both_work =
            || is_stopped_by_deadline(&tcl, "while 1 {}") && is_cancelled(&tcl, "vwait forever");
        assert!(both_work());
        assert!(holds_after_fork(
            || both_work() && holds_after_fork(both_work)
        ));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_idle_vwait_sleeps_until_its_timer() {
    let sleeps = || {
        let status = fs::read_to_string("/proc/thread-self/status").unwrap();
        let count = status
            .lines()
            .find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
        count.unwrap().trim().parse::<u32>().unwrap()
    };
    if is_alone() {
        let tcl = Tcl::new();
        tcl.eval("after 1 {set done 1}; vwait done").unwrap();
        let before = sleeps();
        tcl.eval("after 500 {set done 1}; vwait done").unwrap();
        assert!(
            sleeps() - before < 10,
            "it slept {} times",
            sleeps() - before
        );
    }
}

#[test]
fn a_closed_pipe_is_an_error_when_sigpipe_is_not_ignored() {
    if is_alone() {
        // SAFETY: this installs no handler.
        unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
        for open in [
            "lassign [chan pipe] reader out; close $reader",
            "set out [open |true w]",
            "set server [socket -server {apply {{peer args} {close $peer; set ::done 1}}} -myaddr 127.0.0.1 0]
             set out [socket 127.0.0.1 [lindex [fconfigure $server -sockname] 2]]; vwait done",
        ] {
            let script = format!("{open}; while 1 {{ try {{ puts $out x; flush $out }} trap {{POSIX ECONNRESET}} {{}} {{}} }}");
            assert_eq!(Tcl::new().eval(script).unwrap_err().code()[..2], ["POSIX", "EPIPE"], "{open}");
        }
    }
}

#[test]
fn a_failed_close_is_reported() {
    if is_alone() {
        let tcl = Tcl::new();
        let number = eval(&tcl, "set file [open /dev/null w]")["file".len()..]
            .parse()
            .unwrap();
        // SAFETY: nothing in this process opens another descriptor before the channel is closed.
        unsafe { libc::close(number) };
        assert_eq!(
            tcl.eval("close $file").unwrap_err().code()[..2],
            ["POSIX", "EBADF"]
        );
    }
}

#[test]
fn tz_may_name_a_zone_file() {
    if is_alone() {
        // One rule, 5:45 east of Greenwich, after the header and counts of the first version of the format.
        let counts = [0u32, 0, 0, 0, 1, 4, 20_700].map(u32::to_be_bytes).concat();
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(
            &file,
            [&b"TZif"[..], &[0; 16], &counts, b"\0\0NPT\0"].concat(),
        )
        .unwrap();
        let tcl = Tcl::new();
        let format = "clock format 0 -format {%H:%M %Z}";
        for prefix in ["", ":"] {
            let setting = format!("set env(TZ) {prefix}{}", file.path().display());
            assert_eq!(eval(&tcl, &format!("{setting}; {format}")), "05:45 NPT");
        }
        let by_script = eval(&tcl, &format!("{format} -timezone $env(TZ)"));
        assert!(by_script.ends_with("not found"), "{by_script}");
        let system = eval(&tcl, &format!("unset env(TZ); {format}"));
        assert_eq!(
            eval(&tcl, &format!("set env(TZ) :/etc/localtime; {format}")),
            system
        );
    }
}

#[test]
fn a_hosts_futures_are_woken_after_a_fork() {
    if !is_alone() {
        return;
    }
    let host = tclave::Host::new();
    let _folder = crate::fixture::load(&host, "", "");
    let nap = || tclave::doctest::block_on(host.call_async::<u8>("p", "run", ("after 5; count",)));
    assert_eq!(nap(), Ok(1));
    assert!(holds_after_fork(|| nap() == Ok(2)));
}
