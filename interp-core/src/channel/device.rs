//! Channels whose bytes come from the application, at the bottom of a channel or stacked on it.

use std::any::Any;
use std::cell::RefCell;
use std::io::{self, SeekFrom};
use std::rc::Rc;

use super::{Direction, Directions, Driver, Io, IoFault, Queue};
use crate::platform::Errno;
use crate::{Exception, Result, Value, contain_panic};

/// The sides of a channel: those that are open, wanted or ready.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sides {
    /// Input.
    pub read: bool,
    /// Output.
    pub write: bool,
}

impl From<Directions> for Sides {
    fn from(set: Directions) -> Self {
        Self {
            read: set.has(Direction::Read),
            write: set.has(Direction::Write),
        }
    }
}

impl From<Sides> for Directions {
    fn from(sides: Sides) -> Self {
        let read = sides.read.then_some(Direction::Read);
        let write = sides.write.then_some(Direction::Write);
        read.into_iter().chain(write).collect()
    }
}

/// Why input or output failed.
#[derive(Debug)]
#[non_exhaustive]
pub enum DeviceError {
    /// An error of the system's. The command that failed writes the message.
    System(io::Error),
    /// An error that scripts get as it is.
    Raised(Exception),
}

/// The result of input or output.
pub type DeviceResult<T> = Result<T, DeviceError>;

impl From<IoFault> for DeviceError {
    fn from(fault: IoFault) -> Self {
        match fault {
            IoFault::System(errno) => Self::System(errno.into()),
            IoFault::Raised(exception) => Self::Raised(exception),
        }
    }
}

impl From<DeviceError> for IoFault {
    fn from(error: DeviceError) -> Self {
        match error {
            DeviceError::System(error) => error.into(),
            DeviceError::Raised(exception) => exception.into(),
        }
    }
}

/// An unbuffered stream of bytes. It announces readiness through [`ChannelToken::notify`].
///
/// [`ChannelToken::notify`]: super::ChannelToken::notify
pub trait Device {
    /// Reads some bytes. Zero means the end, and `WouldBlock` that there are none yet.
    fn read(&self, into: &mut [u8]) -> DeviceResult<usize>;

    /// Writes some of the bytes, and gives how many.
    fn write(&self, bytes: &[u8]) -> DeviceResult<usize>;

    /// Whether it has a position.
    fn can_seek(&self) -> bool;

    /// Moves the position, and gives the new one.
    fn seek(&self, to: SeekFrom) -> DeviceResult<u64>;

    /// Sets the length.
    fn truncate(&self, length: u64) -> DeviceResult<()>;

    /// Chooses whether reading and writing wait.
    fn set_blocking(&self, is_blocking: bool) -> DeviceResult<()>;

    /// Hears which sides have callbacks, whenever that changes.
    fn watch(&self, interest: Sides);

    /// Its own options, as alternating names and values.
    fn options(&self) -> DeviceResult<Vec<Value>>;

    /// The value of one of its own options, if it has that one.
    fn option(&self, name: &Value) -> DeviceResult<Option<Value>>;

    /// Sets one of its own options, and tells whether it has that one.
    fn set_option(&self, name: &Value, value: &Value) -> DeviceResult<bool>;

    /// Closes one side, or both.
    fn close(&self, sides: Sides) -> DeviceResult<()>;
}

/// The driver for a [`Device`].
pub(super) struct DeviceDriver {
    pub(super) device: Rc<dyn Device>,
    pub(super) below: Option<Rc<Underside>>,
}

impl DeviceDriver {
    pub(super) fn of(driver: &Rc<dyn Driver>) -> Option<&Self> {
        (&**driver as &dyn Any).downcast_ref()
    }

    pub(super) fn call<T>(&self, work: impl FnOnce(&dyn Device) -> DeviceResult<T>) -> Io<T> {
        Ok(contain_panic(|| Ok(work(&*self.device)))??)
    }
}

impl Driver for DeviceDriver {
    fn read(&self, into: &mut [u8]) -> Io<usize> {
        let count = self.call(|device| device.read(into))?;
        Ok(count.min(into.len()))
    }

    fn write(&self, bytes: &[u8]) -> Io<usize> {
        let count = self.call(|device| device.write(bytes))?;
        Ok(count.min(bytes.len()))
    }

    fn can_seek(&self) -> bool {
        self.call(|device| Ok(device.can_seek())).unwrap_or(false)
    }

    fn seek(&self, to: SeekFrom) -> Io<u64> {
        self.call(|device| device.seek(to))
    }

    fn truncate(&self, length: u64) -> Io<()> {
        self.call(|device| device.truncate(length))
    }

    fn set_blocking(&self, is_blocking: bool) -> Io<()> {
        self.call(|device| device.set_blocking(is_blocking))?;
        let below = self.below.as_ref();
        below.map_or(Ok(()), |below| below.driver.set_blocking(is_blocking))
    }

    fn watch(&self, interest: Directions) {
        // Only a panic can fail this, and that has been reported.
        let _ = self.call(|device| {
            device.watch(interest.into());
            Ok(())
        });
    }

    fn is_ready(&self, direction: Direction) -> bool {
        self.below.as_ref().is_some_and(|below| {
            let has_input = direction == Direction::Read && !below.unread.borrow().is_empty();
            has_input || below.driver.is_ready(direction)
        })
    }

    fn options(&self) -> Io<Vec<Value>> {
        self.call(|device| device.options())
    }

    fn option(&self, name: &Value) -> Io<Option<Value>> {
        self.call(|device| device.option(name))
    }

    fn set_option(&self, name: &Value, value: &Value) -> Io<bool> {
        self.call(|device| device.set_option(name, value))
    }

    fn close_side(&self, direction: Direction) -> Io<()> {
        self.call(|device| device.close(Directions::from_iter([direction]).into()))
    }

    fn close(&self) -> Io<()> {
        let closed = self.call(|device| device.close(Directions::BOTH.into()));
        closed.and(self.below.as_ref().map_or(Ok(()), |it| it.driver.close()))
    }
}

/// What lies beneath a channel's buffers, or beneath a device that is stacked on it.
pub struct Underside {
    pub(super) driver: Rc<dyn Driver>,
    /// Input that the channel had buffered when the device was stacked.
    pub(super) unread: RefCell<Queue>,
}

impl std::fmt::Debug for Underside {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Underside").finish_non_exhaustive()
    }
}

impl Underside {
    /// The system's number for the file that one side uses, if there is one.
    pub fn file_number(&self, is_for_writing: bool) -> Option<i64> {
        let sides = [Direction::Read, Direction::Write];
        let file = self.driver.descriptor(sides[usize::from(is_for_writing)])?;
        Some(file.number())
    }

    /// How many bytes of input are held here.
    pub fn unread(&self) -> usize {
        self.unread.borrow().len()
    }
}

impl Device for Underside {
    fn read(&self, into: &mut [u8]) -> DeviceResult<usize> {
        let count = self.unread.borrow_mut().pop_into(into);
        match count {
            0 => Ok(self.driver.read(into)?),
            _ => Ok(count),
        }
    }

    fn write(&self, bytes: &[u8]) -> DeviceResult<usize> {
        Ok(self.driver.write(bytes)?)
    }

    fn can_seek(&self) -> bool {
        self.driver.can_seek()
    }

    fn seek(&self, to: SeekFrom) -> DeviceResult<u64> {
        let unread = self.unread.take().len() as i64;
        Ok(self.driver.seek(match to {
            SeekFrom::Current(offset) => SeekFrom::Current(offset.saturating_sub(unread)),
            _ => to,
        })?)
    }

    fn truncate(&self, length: u64) -> DeviceResult<()> {
        Ok(self.driver.truncate(length)?)
    }

    fn set_blocking(&self, is_blocking: bool) -> DeviceResult<()> {
        Ok(self.driver.set_blocking(is_blocking)?)
    }

    fn watch(&self, interest: Sides) {
        self.driver.watch(interest.into());
    }

    fn options(&self) -> DeviceResult<Vec<Value>> {
        Ok(self.driver.options()?)
    }

    fn option(&self, name: &Value) -> DeviceResult<Option<Value>> {
        Ok(self.driver.option(name)?)
    }

    fn set_option(&self, name: &Value, value: &Value) -> DeviceResult<bool> {
        Ok(self.driver.set_option(name, value)?)
    }

    /// Always fails, since only the channel may close it.
    fn close(&self, _: Sides) -> DeviceResult<()> {
        Err(DeviceError::System(Errno::EINVAL.into()))
    }
}
