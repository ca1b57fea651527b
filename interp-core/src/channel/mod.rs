//! Channels: buffering, encodings and line endings over a [`Driver`].
//!
//! A driver may run scripts, and those may use or close the very channel that called it. So no
//! borrow is held across a call to a driver, and every loop looks at the state afresh after one.
//! The callback of a limit can run during any allocation, and finds the channel busy.

mod copy;
mod device;
mod driver;
mod input;
mod options;
mod output;
mod queue;
mod sink;
mod stack;
pub(crate) mod stream;
mod table;
mod token;
mod watch;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io::SeekFrom;
use std::rc::{Rc, Weak};

pub(crate) use copy::copy;
pub use device::{Device, DeviceError, DeviceResult, Sides, Underside};
pub(crate) use driver::{Driver, Io, IoFault};
use input::Input;
use output::ChannelOutput;
pub(crate) use queue::Queue;
pub(crate) use stack::Transform;
pub use table::flush_output;
pub(crate) use table::{
    STDERR, STDIN, STDOUT, adopt, close, find, find_for, names, share, transfer, write_to_stderr,
};
pub use token::ChannelToken;
use watch::Watcher;

use crate::encoding::Encoding;
use crate::meter::Charge;
use crate::platform::Errno;
pub(crate) use crate::runtime::tasks::event::{Direction, Directions};
use crate::{Exception, Result, Value};

/// When output is flushed automatically.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Buffering {
    Full,
    Line,
    None,
}

/// The line ending in the file or stream.
#[derive(Clone, Copy, PartialEq)]
enum Translation {
    Auto,
    Lf,
    Cr,
    CrLf,
}

pub(crate) struct Channel {
    id: u64,
    name: RefCell<Value>,
    driver: RefCell<Rc<dyn Driver>>,
    /// The sides that are open.
    mode: Cell<Directions>,
    /// The sides that `fcopy` is using.
    busy: Cell<Directions>,
    /// How many interpreters have it in their channel table.
    interp_count: Cell<usize>,
    is_closed: Cell<bool>,
    /// Whether it belongs to the process, and so outlives the interpreters that use it.
    is_standard: Cell<bool>,
    is_blocking: Cell<bool>,
    buffering: Cell<Buffering>,
    buffer_size: Cell<usize>,
    /// `None` for binary.
    encoding: Cell<Option<Encoding>>,
    input: RefCell<Input>,
    output: RefCell<ChannelOutput>,
    watchers: RefCell<Vec<Rc<Watcher>>>,
    close_hook: Cell<Option<Box<dyn FnOnce()>>>,
    _charge: Charge,
}

thread_local! {
    static NEXT_ID: Cell<u64> = const { Cell::new(0) };
    static OPEN: RefCell<BTreeMap<u64, Weak<Channel>>> = const { RefCell::new(BTreeMap::new()) };
}

/// Writes out and closes every channel of this thread, as a process must before it exits.
///
/// The standard streams are flushed and stay open.
pub fn close_channels() {
    let _ = try_close_channels();
}

/// As [`close_channels`], and fails with the first error that has lost some output.
pub fn try_close_channels() -> Result<()> {
    let channels: Vec<Rc<Channel>> =
        OPEN.with_borrow(|open| open.values().filter_map(Weak::upgrade).collect());
    let mut outcome = Ok(());
    for channel in channels.iter().rev() {
        outcome = outcome.and(channel.abandon());
    }
    outcome
}

impl Channel {
    pub(crate) fn new(
        name: impl Into<Value>,
        driver: Rc<dyn Driver>,
        mode: Directions,
    ) -> Rc<Self> {
        Self::with_encoding(name, driver, mode, Encoding::system())
    }

    pub(crate) fn with_encoding(
        name: impl Into<Value>,
        driver: Rc<dyn Driver>,
        mode: Directions,
        encoding: Encoding,
    ) -> Rc<Self> {
        let channel = Rc::new(Self {
            id: NEXT_ID.replace(NEXT_ID.get() + 1),
            name: RefCell::new(name.into()),
            _charge: Charge::note(size_of::<Self>() + size_of_val(&*driver) + 128),
            driver: RefCell::new(driver),
            mode: Cell::new(mode),
            busy: Cell::default(),
            interp_count: Cell::new(0),
            is_closed: Cell::new(false),
            is_standard: Cell::new(false),
            is_blocking: Cell::new(true),
            buffering: Cell::new(Buffering::Full),
            buffer_size: Cell::new(4096),
            encoding: Cell::new(Some(encoding)),
            input: RefCell::new(Input::new(encoding)),
            output: RefCell::new(ChannelOutput::new(encoding)),
            watchers: RefCell::default(),
            close_hook: Cell::default(),
        });
        channel.apply_defaults();
        OPEN.with_borrow_mut(|open| open.insert(channel.id, Rc::downgrade(&channel)));
        channel
    }

    /// One of the process's three streams.
    pub(crate) fn standard(name: Value, driver: Rc<dyn Driver>, mode: Directions) -> Rc<Self> {
        let channel = Self::new(&name, driver, mode);
        channel.is_standard.set(true);
        channel.buffering.set(if name.is_same(&STDERR) {
            Buffering::None
        } else {
            Buffering::Line
        });
        channel
    }

    pub(crate) fn name(&self) -> Value {
        self.name.borrow().clone()
    }

    #[inline]
    pub(crate) fn mode(&self) -> Directions {
        self.mode.get()
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed.get()
    }

    /// The driver on top of any transforms.
    pub(crate) fn driver(&self) -> Rc<dyn Driver> {
        self.driver.borrow().clone()
    }

    /// Whether the callback of a limit has interrupted work on the buffers, which must then be left
    /// alone.
    #[inline]
    pub(crate) fn is_interrupted(&self) -> bool {
        self.input.try_borrow_mut().is_err() || self.output.try_borrow_mut().is_err()
    }

    /// Fails unless a script may use this side now.
    #[inline]
    fn check_usable(&self, direction: Direction) -> Io<()> {
        if self.busy.get().has(direction) {
            Err(Errno::EBUSY.into())
        } else {
            Ok(())
        }
    }

    pub(crate) fn set_blocking(&self, is_blocking: bool) -> Io<()> {
        self.driver().set_blocking(is_blocking)?;
        self.is_blocking.set(is_blocking);
        if is_blocking {
            self.output.borrow_mut().is_stalled = false;
        }
        Ok(())
    }

    /// Moves the position, after writing the output and dropping the input that is buffered.
    pub(crate) fn seek(self: &Rc<Self>, to: SeekFrom) -> Io<u64> {
        Directions::BOTH
            .iter()
            .try_for_each(|direction| self.check_usable(direction))?;
        if !self.driver().can_seek() {
            // The driver knows the reason.
            return self.driver().seek(to);
        }
        let unread = self.input.borrow_mut().discard() as i64;
        self.flush_fully()?;
        self.driver().seek(match to {
            SeekFrom::Current(offset) => SeekFrom::Current(offset.saturating_sub(unread)),
            _ => to,
        })
    }

    /// The position as a script sees it, which allows for what is buffered.
    pub(crate) fn tell(&self) -> Io<i64> {
        let position = self.driver().seek(SeekFrom::Current(0))? as i64;
        let buffered = self.pending(Direction::Write) as i64 - self.pending(Direction::Read) as i64;
        Ok(position.saturating_add(buffered))
    }

    pub(crate) fn truncate(self: &Rc<Self>, length: u64) -> Io<()> {
        if !self.mode().has(Direction::Write) {
            return Err(IoFault::INVALID);
        }
        self.seek(SeekFrom::Current(0))?;
        self.driver().truncate(length)
    }

    /// How many bytes are buffered.
    pub(crate) fn pending(&self, direction: Direction) -> usize {
        match direction {
            Direction::Read => self.input.borrow().bytes.len(),
            Direction::Write => self.output.borrow().bytes.len(),
        }
    }

    /// Closes one side of a channel that has both open.
    pub(crate) fn close_side(self: &Rc<Self>, direction: Direction) -> Result<()> {
        if self.is_stacked() {
            return Err(Exception::error(
                "half-close not applicable to stack of transformations",
            ));
        }
        match direction {
            Direction::Read => drop(self.input.borrow_mut().discard()),
            Direction::Write => self.flush_fully()?,
        }
        self.driver().close_side(direction)?;
        self.mode.set(self.mode().without(direction));
        self.unwatch(|watcher| watcher.direction == direction);
        Ok(())
    }

    /// Closes the channel. If it is not blocking, the event loop may have to finish the job.
    pub(crate) fn close(self: &Rc<Self>) -> Io<()> {
        if self.is_closed.replace(true) {
            return Ok(());
        }
        if let Some(hook) = self.close_hook.take() {
            hook();
        }
        self.stop_copying(|_| true);
        self.unwatch(|_| true);
        self.input.borrow_mut().discard();
        let flushed = self.end_output();
        let closed = if self.output.borrow().is_stalled {
            Ok(())
        } else {
            self.close_driver()
        };
        flushed.and(closed)
    }

    fn close_driver(self: &Rc<Self>) -> Io<()> {
        self.mode.set(Directions::NONE);
        self.update_interest();
        self.driver.replace(Rc::new(Closed)).close()
    }

    /// Closes a channel that no script will use again. Fails if its output could not be written.
    fn abandon(self: &Rc<Self>) -> Result<()> {
        let written = if self.is_standard.get() {
            let flushed = self.flush_fully();
            if !self.is_blocking.get() {
                let _ = self.set_blocking(true);
            }
            flushed
        } else {
            self.base_driver().detach();
            let closed = self.close();
            if self.driver().descriptor(Direction::Write).is_none() {
                self.drop_stalled_output();
            }
            // It is no error to lose output because the peer closed or never connected.
            closed.or_else(|fault| match fault {
                IoFault::System(Errno::ENOSPC | Errno::EDQUOT | Errno::EFBIG | Errno::EIO) => {
                    Err(fault)
                }
                _ => Ok(()),
            })
        };
        written.map_err(|fault| fault.during(format_args!("error writing \"{}\"", self.name())))
    }

    /// Discards output whose driver will never be ready, so that the event loop releases the
    /// channel.
    pub(crate) fn drop_stalled_output(self: &Rc<Self>) {
        if self.is_stalled() {
            self.output.borrow_mut().bytes = Queue::default();
            self.resume_output();
        }
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        // The list is already gone if the thread is ending.
        let _ = OPEN.try_with(|open| open.borrow_mut().remove(&self.id));
    }
}

/// The driver of a closed channel, for operations that were still in progress.
struct Closed;

impl Driver for Closed {}
