//! Writing.

use std::io::SeekFrom;
use std::rc::Rc;

use super::{Buffering, Channel, Direction, Io, IoFault, Queue, Translation};
use crate::encoding::{Encoder, Encoding};
use crate::platform::Errno;
use crate::{Result, Value, meter};

/// How much of a long text is converted before any is written.
const STEP: usize = 64 << 10;

pub(super) struct ChannelOutput {
    pub(super) bytes: Queue,
    pub(super) encoder: Encoder,
    pub(super) translation: Translation,
    pub(super) eof_char: Option<u8>,
    /// Whether the driver would block, so that the event loop has to write the rest.
    pub(super) is_stalled: bool,
    /// Whether the driver is being called. Anything that it writes to the channel meanwhile is
    /// queued.
    is_writing: bool,
    /// A failure in the background, which the next operation reports.
    fault: Option<IoFault>,
}

impl ChannelOutput {
    pub(super) fn new(encoding: Encoding) -> Self {
        Self {
            bytes: Queue::default(),
            encoder: Encoder::new(encoding),
            translation: Translation::Lf,
            eof_char: None,
            is_stalled: false,
            is_writing: false,
            fault: None,
        }
    }

    fn line_ending(&self) -> &'static str {
        match self.translation {
            Translation::Auto | Translation::Lf => "\n",
            Translation::Cr => "\r",
            Translation::CrLf => "\r\n",
        }
    }

    #[inline]
    fn push_text(&mut self, text: &str) -> Result<()> {
        let ending = self.line_ending();
        if ending == "\n" {
            return self.encoder.encode(text, self.bytes.back());
        }
        self.encoder
            .encode(&text.replace('\n', ending), self.bytes.back())
    }

    fn push_ending(&mut self) -> Result<()> {
        self.encoder.finish(self.bytes.back())?;
        self.bytes.push(self.eof_char.as_slice())
    }

    fn push_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        let ending = self.line_ending().as_bytes();
        if ending == b"\n" {
            return self.bytes.push(bytes);
        }
        bytes.iter().try_for_each(|byte| {
            self.bytes.push(if *byte == b'\n' {
                ending
            } else {
                std::slice::from_ref(byte)
            })
        })
    }
}

impl Channel {
    /// Writes a value, and a line ending if asked to.
    pub(crate) fn write(self: &Rc<Self>, value: &Value, ends_line: bool) -> Io<()> {
        self.check_usable(Direction::Write)?;
        self.write_as(value, ends_line, self.encoding.get().is_none())
    }

    pub(super) fn write_as(
        self: &Rc<Self>,
        value: &Value,
        ends_line: bool,
        is_binary: bool,
    ) -> Io<()> {
        self.begin_writing()?;
        let is_line_buffered = self.buffering.get() == Buffering::Line;
        let mut has_line = ends_line;
        if is_binary {
            let bytes = value.as_bytes()?;
            has_line = has_line || (is_line_buffered && bytes.contains(&b'\n'));
            for piece in bytes.chunks(STEP) {
                self.write_full_buffers()?;
                self.output.borrow_mut().push_bytes(piece)?;
            }
        } else {
            let mut rest = &*value.text()?;
            has_line = has_line || (is_line_buffered && rest.contains('\n'));
            while rest.len() > STEP {
                let (piece, tail) = rest.split_at(rest.floor_char_boundary(STEP));
                self.output.borrow_mut().push_text(piece)?;
                self.write_full_buffers()?;
                rest = tail;
            }
            self.output.borrow_mut().push_text(rest)?;
        }
        if ends_line {
            self.output.borrow_mut().push_text("\n")?;
        }
        match self.buffering.get() {
            Buffering::None => self.write_now(0),
            Buffering::Line if has_line => self.write_now(0),
            _ => self.write_full_buffers(),
        }
    }

    #[inline]
    fn begin_writing(&self) -> Io<()> {
        if let Some(fault) = self.output.borrow_mut().fault.take() {
            return Err(fault);
        }
        // A file has one position, and it is ahead of the script's by whatever has been read ahead.
        if self.pending(Direction::Read) > 0 && self.driver().can_seek() {
            let unread = self.input.borrow_mut().discard();
            self.driver().seek(SeekFrom::Current(-(unread as i64)))?;
        }
        Ok(())
    }

    #[inline]
    fn write_full_buffers(self: &Rc<Self>) -> Io<()> {
        let pending = self.pending(Direction::Write);
        let size = self.buffer_size.get();
        if pending < size {
            Ok(())
        } else {
            self.write_now(pending % size)
        }
    }

    pub(crate) fn flush(self: &Rc<Self>) -> Io<()> {
        self.check_usable(Direction::Write)?;
        let fault = self.output.borrow_mut().fault.take();
        fault.map_or_else(|| self.write_now(0), Err)
    }

    /// Writes all the output, and waits for that even if the channel is not blocking.
    pub(super) fn flush_fully(self: &Rc<Self>) -> Io<()> {
        self.write_now(0)?;
        if self.output.borrow().is_stalled && !self.is_blocking.get() {
            self.set_blocking(true)?;
            let written = self.write_pending(0);
            self.update_interest();
            return self.set_blocking(false).and(written);
        }
        Ok(())
    }

    /// Writes all but `kept` bytes, or leaves them to the event loop.
    pub(super) fn write_now(self: &Rc<Self>, kept: usize) -> Io<()> {
        if self.output.borrow().is_stalled {
            return Ok(meter::check()?);
        }
        self.write_pending(kept)?;
        if self.output.borrow().is_stalled {
            self.update_interest();
        }
        Ok(())
    }

    /// Goes on with output that had stalled, now that the driver is ready.
    pub(super) fn resume_output(self: &Rc<Self>) {
        let written = self.write_pending(0);
        self.output.borrow_mut().fault = written.err();
        if self.is_closed() && !self.output.borrow().is_stalled {
            // `close` has already returned, so there is nobody to report an error to.
            let _ = self.close_driver();
        }
        self.update_interest();
    }

    /// Writes what must come last, and all that is buffered.
    pub(super) fn end_output(self: &Rc<Self>) -> Io<()> {
        if !self.mode().has(Direction::Write) {
            return Ok(());
        }
        self.output.borrow_mut().push_ending()?;
        self.flush()
    }

    /// Hands the driver all but `kept` bytes, until it would block. A failure loses the rest.
    pub(super) fn write_pending(&self, kept: usize) -> Io<()> {
        let mut bytes = {
            let mut output = self.output.borrow_mut();
            if std::mem::replace(&mut output.is_writing, true) {
                return Ok(());
            }
            std::mem::take(&mut output.bytes)
        };
        let written = self.feed_driver(&mut bytes, kept);
        let mut output = self.output.borrow_mut();
        output.is_writing = false;
        output.is_stalled = matches!(written, Err(IoFault::System(Errno::EAGAIN)));
        if written.is_err() && !output.is_stalled {
            return written;
        }
        let added = std::mem::replace(&mut output.bytes, bytes);
        Ok(output.bytes.push(&added)?)
    }

    fn feed_driver(&self, bytes: &mut Queue, kept: usize) -> Io<()> {
        while bytes.len() > kept {
            let driver = self.driver();
            let most = if driver.takes_bulk() {
                STEP
            } else {
                self.buffer_size.get()
            };
            bytes.consume(driver.write(&bytes[..most.min(bytes.len() - kept)])?);
            if bytes.len() > kept {
                meter::check()?;
            }
        }
        Ok(())
    }
}
