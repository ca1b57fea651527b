//! `exec`, `pid` and the channels of `open |...`.

use std::any::Any;
use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};
use std::rc::Rc;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use rustix::process::Signal;

use super::file::change;
use super::pipeline::Pipeline;
use crate::channel::stream::Stream;
use crate::channel::{self, Channel, Direction, Directions, Driver, Io, IoFault};
use crate::encoding::Encoding;
use crate::runtime::tasks::event::Descriptor;
use crate::{Exception, Interp, Outcome, Result, Value, keyword, meter};

pub(super) const USAGE: &str = "?-option ...? arg ?arg ...?";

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

/// Programs that have been started. Any that are dropped unfinished are reaped later.
#[derive(Default)]
struct Job {
    children: Vec<Child>,
    /// What they wrote as errors, unless that was redirected.
    errors: Option<File>,
}

impl Job {
    fn start(interp: &Interp, mut pipeline: Pipeline, collects_errors: bool) -> Result<Self> {
        let mut job = Self::default();
        if collects_errors && pipeline.errors.is_none() && !pipeline.merges_errors {
            let file = change::anonymous_file().map_err(|error| {
                Exception::posix("couldn't create error file for command", error)
            })?;
            pipeline.errors = Some(file.try_clone()?.into());
            job.errors = Some(file);
        }
        pipeline.start(interp, &mut job.children)?;
        Ok(job)
    }

    fn pids(&self) -> Value {
        Value::list(self.children.iter().map(Child::id))
    }

    /// Waits for the programs. The result, or the message if any failed or complained, starts with `output`.
    fn finish(mut self, mut output: Value, keeps_newline: bool) -> Outcome {
        let mut error_code = None;
        let mut exited_badly = false;
        for child in &mut self.children {
            let status = wait(child)?;
            let pid = Value::from(child.id());
            if let Some(signal) = status.signal() {
                let known = SIGNALS.iter().find(|(known, ..)| known.as_raw() == signal);
                let (name, reason) = known.map_or(
                    ("unknown signal", "unknown signal"),
                    |&(_, name, reason)| (name, reason),
                );
                output.append_str(&format!("child killed: {reason}\n"))?;
                error_code = Some(Value::list([
                    "CHILDKILLED".into(),
                    pid,
                    name.into(),
                    reason.into(),
                ]));
            } else if let Some(code) = status.code().filter(|&code| code != 0) {
                exited_badly = true;
                error_code = Some(Value::list(["CHILDSTATUS".into(), pid, code.into()]));
            }
        }
        let complaints = self.complaints()?;
        output.append_str(if complaints.is_empty() && exited_badly {
            "child process exited abnormally"
        } else {
            &complaints
        })?;
        if !keeps_newline && output.text()?.ends_with('\n') {
            output = output.char_range(0, output.char_count()? - 1)?;
        }
        if error_code.is_none() && complaints.is_empty() {
            return Ok(output);
        }
        let mut error = Exception::error(output);
        error.set_error_code(error_code.unwrap_or_else(|| "NONE".into()));
        Err(error)
    }

    fn complaints(&mut self) -> Result<String> {
        let mut bytes = Vec::new();
        if let Some(file) = &mut self.errors {
            file.rewind()?;
            file.take(meter::MAX_VALUE_BYTES as u64)
                .read_to_end(&mut bytes)?;
        }
        Ok(Encoding::system()
            .decode(&bytes)?
            .replace("\r\n", "\n")
            .replace('\r', "\n"))
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        static DETACHED: Mutex<Vec<Child>> = Mutex::new(Vec::new());
        let mut detached = DETACHED.lock().unwrap_or_else(PoisonError::into_inner);
        detached.append(&mut self.children);
        detached.retain_mut(|child| matches!(child.try_wait(), Ok(None)));
    }
}

/// Waits in steps, so that limits get through. The first are short, as most programs are ending by now.
fn wait(child: &mut Child) -> Result<ExitStatus> {
    let mut pause = Duration::from_micros(20);
    loop {
        if let Some(status) = child
            .try_wait()
            .map_err(|error| Exception::posix("error waiting for process to exit", error))?
        {
            return Ok(status);
        }
        std::thread::sleep(pause);
        pause = (pause * 3 / 2).min(Duration::from_millis(5));
        meter::admit(Duration::ZERO)?;
    }
}

fn pipe() -> Result<(io::PipeReader, io::PipeWriter)> {
    io::pipe().map_err(|error| Exception::posix("couldn't create pipe", error))
}

pub(super) fn exec(interp: &Interp, mut args: &[Value]) -> Outcome {
    let mut keeps_newline = false;
    let mut collects_errors = true;
    while let [option, rest @ ..] = args
        && option.text()?.starts_with('-')
    {
        args = rest;
        match keyword::exact(option, "option", &["-ignorestderr", "-keepnewline", "--"])? {
            "-ignorestderr" => collects_errors = false,
            "-keepnewline" => keeps_newline = true,
            _ => break,
        }
    }
    match args {
        [] => Err(Exception::wrong_args(&[], USAGE)),
        [words @ .., last] if last.is("&") => {
            Ok(Job::start(interp, Pipeline::parse(interp, words)?, false)?.pids())
        }
        _ => {
            let mut pipeline = Pipeline::parse(interp, args)?;
            let (reader, writer) = pipe()?;
            pipeline.output = pipeline.output.take().or(Some(writer.into()));
            let job = Job::start(interp, pipeline, collects_errors)?;
            let output = Stream::channel(reader, Directions::READ).read(usize::MAX);
            job.finish(
                output.map_err(|fault| fault.during("error reading output from command"))?,
                keeps_newline,
            )
        }
    }
}

pub(super) fn pid(interp: &Interp, args: &[Value]) -> Outcome {
    let [name] = args else {
        return Ok(if interp.is_safe() {
            0
        } else {
            std::process::id()
        }
        .into());
    };
    let driver: Rc<dyn Any> = channel::find(interp, name)?.base_driver();
    Ok(driver
        .downcast_ref::<Piped>()
        .map_or(Value::EMPTY, |piped| piped.job.borrow().pids()))
}

/// The driver for a pipeline's input, output or both.
struct Piped {
    reader: Option<Stream>,
    writer: Option<Stream>,
    job: RefCell<Job>,
}

pub(super) fn open_pipeline(
    interp: &Interp,
    words: &[Value],
    sides: Directions,
) -> Result<Rc<Channel>> {
    let mut pipeline = Pipeline::parse(interp, words)?;
    let taken = |what: &str| {
        Exception::error(format!("can't {what} was redirected")).with_code([
            "TCL",
            "OPERATION",
            "EXEC",
            "BADREDIRECT",
        ])
    };
    let mut reader = None;
    let mut writer = None;
    if sides.has(Direction::Read) {
        let (ours, theirs) = pipe()?;
        if pipeline.output.replace(theirs.into()).is_some() {
            return Err(taken("read output from command: standard output"));
        }
        reader = Some(Stream::new(ours));
    }
    if sides.has(Direction::Write) {
        let (theirs, ours) = pipe()?;
        if pipeline.input.replace(theirs.into()).is_some() {
            return Err(taken("write input to command: standard input"));
        }
        writer = Some(Stream::new(ours));
    }
    let name = reader
        .as_ref()
        .or(writer.as_ref())
        .map(|stream| stream.name("file"))
        .unwrap_or_default();
    let job = RefCell::new(Job::start(interp, pipeline, true)?);
    Ok(Channel::new(
        name,
        Rc::new(Piped {
            reader,
            writer,
            job,
        }),
        sides,
    ))
}

impl Piped {
    fn side(&self, direction: Direction) -> Io<&Stream> {
        if direction == Direction::Read {
            &self.reader
        } else {
            &self.writer
        }
        .as_ref()
        .ok_or(IoFault::INVALID)
    }

    fn open_streams(&self) -> impl Iterator<Item = &Stream> {
        self.reader
            .iter()
            .chain(&self.writer)
            .filter(|stream| stream.file().is_ok())
    }
}

impl Driver for Piped {
    fn read(&self, into: &mut [u8]) -> Io<usize> {
        self.side(Direction::Read)?.read(into)
    }

    fn write(&self, bytes: &[u8]) -> Io<usize> {
        self.side(Direction::Write)?.write(bytes)
    }

    fn takes_bulk(&self) -> bool {
        true
    }

    fn set_blocking(&self, is_blocking: bool) -> Io<()> {
        self.open_streams()
            .try_for_each(|stream| stream.set_blocking(is_blocking))
    }

    fn descriptor(&self, direction: Direction) -> Option<Descriptor> {
        self.side(direction).ok()?.descriptor(direction)
    }

    fn close_side(&self, direction: Direction) -> Io<()> {
        self.side(direction)?.close()
    }

    fn detach(&self) {
        self.job.take();
    }

    fn close(&self) -> Io<()> {
        let waits = self.open_streams().all(Stream::is_blocking);
        self.open_streams().try_for_each(Stream::close)?;
        let job = self.job.take();
        if waits {
            job.finish(Value::EMPTY, false)?;
        }
        Ok(())
    }
}
