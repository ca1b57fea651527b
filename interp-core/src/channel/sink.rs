//! Output that goes to the application.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Buffering, Channel, Direction, Directions, Driver, Io, Queue, table};
use crate::encoding::{Decoder, Encoding};
use crate::platform::Errno;
use crate::value::TextBuf;
use crate::{ErrorKind, Exception, Foreign, Interp, Result, contain_panic};

/// How many lines the receiver gets at once. A task cannot give way until it has dealt with them.
const MOST_LINES: usize = 128;

struct Sink<F> {
    receive: Foreign<RefCell<F>>,
    /// The start of a character whose other bytes have not been written yet.
    unfinished: RefCell<Queue>,
}

impl<F: FnMut(&str) + 'static> Driver for Sink<F> {
    fn write(&self, bytes: &[u8]) -> Io<usize> {
        let mut line_ends = memchr::memchr_iter(b'\n', bytes);
        let bytes = line_ends
            .nth(MOST_LINES - 1)
            .map_or(bytes, |end| &bytes[..=end]);
        let mut queue = self.unfinished.take();
        let mut text = TextBuf::new();
        queue.push(bytes)?;
        queue.consume(Decoder::new(Encoding::UTF8).decode(&queue, &mut text, false)?);
        if !queue.is_empty() {
            self.unfinished.replace(queue);
        }
        let mut receive = self.receive.try_borrow_mut().map_err(|_| Errno::EBUSY)?;
        let received = contain_panic(|| {
            receive(&text);
            Ok(())
        });
        received.map_err(|error| match error.kind() {
            ErrorKind::Panic => {
                Exception::error("the receiver of the output panicked").with_kind(ErrorKind::Panic)
            }
            _ => error,
        })?;
        Ok(bytes.len())
    }

    fn takes_bulk(&self) -> bool {
        true
    }

    fn is_ready(&self, _: Direction) -> bool {
        true
    }
}

impl Interp {
    /// Gives the interpreter a write-only channel, such as `stdout`, whose text goes to `sink`.
    ///
    /// It replaces any channel of that name, and starts out line-buffered. Text arrives with its
    /// line endings, and a long line may come in pieces. The trusted descendants of a root
    /// interpreter inherit its standard channels when they first use a channel.
    pub fn set_output(&self, name: &str, sink: impl FnMut(&str) + 'static) -> Result<()> {
        table::install(self, &sink_channel(name, Buffering::Line, sink)?)
    }
}

fn sink_channel(
    name: &str,
    buffering: Buffering,
    sink: impl FnMut(&str) + 'static,
) -> Result<Rc<Channel>> {
    let sink = Sink {
        receive: Foreign::new(RefCell::new(sink)),
        unfinished: RefCell::default(),
    };
    let channel = Channel::new(name, Rc::new(sink), Directions::WRITE);
    channel.buffering.set(buffering);
    channel.set_encoding(Some(Encoding::UTF8))?;
    Ok(channel)
}

/// The `stdout` and `stderr` of a sandbox that has a provider.
pub(super) fn provided_channels(interp: &Interp) -> Vec<Rc<Channel>> {
    let channel = |name| {
        let provider = Rc::downgrade(&interp.provider()?);
        let receive = move |text: &str| {
            provider.upgrade().inspect(|provider| provider.write(text));
        };
        crate::meter::uninterrupted(|| sink_channel(name, Buffering::None, receive)).ok()
    };
    ["stdout", "stderr"]
        .into_iter()
        .filter_map(channel)
        .collect()
}
