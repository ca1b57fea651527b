//! The channels of `open |...`, and `pid`.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use super::job::Job;
use super::pipeline::{Pipeline, pipe};
use crate::channel::stream::Stream;
use crate::channel::{self, Channel, Direction, Directions, Driver, Io, IoFault};
use crate::platform::Descriptor;
use crate::{Exception, Interp, Outcome, Result, Value};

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

pub(super) fn open(interp: &Interp, words: &[Value], sides: Directions) -> Result<Rc<Channel>> {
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
        if pipeline.output.replace(theirs).is_some() {
            return Err(taken("read output from command: standard output"));
        }
        reader = Some(Stream::new(ours));
    }
    if sides.has(Direction::Write) {
        let (theirs, ours) = pipe()?;
        if pipeline.input.replace(theirs).is_some() {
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

    fn writes_crlf(&self) -> bool {
        self.writer.as_ref().is_some_and(Stream::writes_crlf)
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
