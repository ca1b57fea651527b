//! What a channel needs from the file, socket, script or transform beneath it.

use std::any::Any;
use std::fmt::Display;
use std::io::{self, SeekFrom};

use crate::platform::{Descriptor, Errno};
use crate::runtime::tasks::event::{Direction, Directions};
use crate::{Exception, Value};

/// Why input or output failed.
pub(crate) enum IoFault {
    /// An error number. The command that failed writes the message.
    System(Errno),
    /// An error that is passed on as it is.
    Raised(Exception),
}

pub(crate) type Io<T> = Result<T, IoFault>;

impl IoFault {
    pub(crate) const WOULD_BLOCK: Self = Self::System(Errno::EAGAIN);
    pub(crate) const INVALID: Self = Self::System(Errno::EINVAL);

    /// The error for a script. `context` leads the description of an error number.
    #[cold]
    pub(crate) fn during(self, context: impl Display) -> Exception {
        match self {
            Self::System(errno) => Exception::posix(context, errno),
            Self::Raised(exception) => exception,
        }
    }
}

impl From<Errno> for IoFault {
    fn from(errno: Errno) -> Self {
        Self::System(errno)
    }
}

impl From<io::Error> for IoFault {
    fn from(error: io::Error) -> Self {
        Self::System(Errno::of(&error))
    }
}

impl From<Exception> for IoFault {
    fn from(exception: Exception) -> Self {
        Self::Raised(exception)
    }
}

impl From<IoFault> for Exception {
    fn from(fault: IoFault) -> Self {
        match fault {
            IoFault::System(errno) => errno.into(),
            IoFault::Raised(exception) => exception,
        }
    }
}

/// An unbuffered stream of bytes. Any method may run scripts, which may use the same channel.
pub(crate) trait Driver: Any {
    /// Reads some bytes. Zero means end of file, and [`IoFault::WOULD_BLOCK`] that none are
    /// available yet.
    fn read(&self, _into: &mut [u8]) -> Io<usize> {
        Err(IoFault::INVALID)
    }

    /// Writes some of the bytes, and returns how many.
    fn write(&self, _bytes: &[u8]) -> Io<usize> {
        Err(IoFault::INVALID)
    }

    /// Whether it may be given or asked for more than the channel's buffer size at once.
    fn takes_bulk(&self) -> bool {
        false
    }

    /// Whether lines end in a carriage return and a line feed by default.
    fn writes_crlf(&self) -> bool {
        false
    }

    /// The character that ends its input by default.
    fn eof_char(&self) -> Option<u8> {
        None
    }

    fn can_seek(&self) -> bool {
        false
    }

    fn seek(&self, _to: SeekFrom) -> Io<u64> {
        Err(IoFault::INVALID)
    }

    fn truncate(&self, _length: u64) -> Io<()> {
        Err(IoFault::INVALID)
    }

    fn set_blocking(&self, _is_blocking: bool) -> Io<()> {
        Ok(())
    }

    /// Called when the set of wanted events changes.
    fn watch(&self, _interest: Directions) {}

    /// Whether an event is due that no descriptor would show.
    fn is_ready(&self, _direction: Direction) -> bool {
        false
    }

    fn descriptor(&self, _direction: Direction) -> Option<Descriptor> {
        None
    }

    /// Its own options, as alternating names and values.
    fn options(&self) -> Io<Vec<Value>> {
        Ok(Vec::new())
    }

    /// The names of its own options, for the error about an unknown one.
    fn option_names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    /// The value of one of its own options, if it has that one.
    fn option(&self, _name: &Value) -> Io<Option<Value>> {
        Ok(None)
    }

    /// Sets one of its own options, and tells whether it has that one.
    fn set_option(&self, _name: &Value, _value: &Value) -> Io<bool> {
        Ok(false)
    }

    /// Closes one direction and leaves the other open.
    fn close_side(&self, _direction: Direction) -> Io<()> {
        Err(IoFault::INVALID)
    }

    /// Called before a close whose result nobody will read, so that the driver need not wait for
    /// it.
    fn detach(&self) {}

    fn close(&self) -> Io<()> {
        Ok(())
    }
}
