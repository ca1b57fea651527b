//! Reading. Input is buffered as bytes, so that a change of encoding applies to all that is unread.

use super::{Channel, Direction, Io, IoFault, Queue, Translation};
use crate::encoding::{Decoder, Encoding};
use crate::platform::Errno;
use crate::value::{Buffer, TextBuf};
use crate::{Result, Value, meter};

/// The most that is asked of a driver at once.
const BULK: usize = 64 << 10;

pub(super) struct Input {
    pub(super) bytes: Queue,
    pub(super) decoder: Decoder,
    pub(super) translation: Translation,
    pub(super) eof_char: Option<u8>,
    pub(super) is_at_end: bool,
    /// Whether the end is the end-of-file character, which only a seek gets past.
    pub(super) is_at_eof_char: bool,
    /// Whether the last read stopped for lack of input, so that what is buffered is of no use
    /// alone.
    pub(super) is_blocked: bool,
    /// Whether a line ended in a carriage return, so that a line feed which follows belongs to it.
    pub(super) follows_return: bool,
}

/// What has been read so far.
enum ReadBuffer {
    Bytes(Buffer<u8>),
    Text(TextBuf),
}

/// The result of asking the driver for more input.
#[derive(PartialEq)]
enum FillResult {
    More,
    /// Less than was asked for, so that asking again would probably block.
    Short,
    Ended,
    Blocked,
}

impl ReadBuffer {
    fn new(is_binary: bool) -> Self {
        if is_binary {
            Self::Bytes(Buffer::new())
        } else {
            Self::Text(TextBuf::new())
        }
    }

    fn push(&mut self, byte: u8) -> Result<()> {
        match self {
            Self::Bytes(bytes) => bytes.push(byte),
            Self::Text(text) => text.push(byte.into()),
        }
    }
}

impl From<ReadBuffer> for Value {
    fn from(collected: ReadBuffer) -> Self {
        match collected {
            ReadBuffer::Bytes(bytes) if bytes.is_empty() => Value::EMPTY,
            ReadBuffer::Bytes(bytes) => bytes.into(),
            ReadBuffer::Text(text) => text.into(),
        }
    }
}

impl Input {
    pub(super) fn new(encoding: Encoding) -> Self {
        Self {
            bytes: Queue::default(),
            decoder: Decoder::new(encoding),
            translation: Translation::Auto,
            eof_char: None,
            is_at_end: false,
            is_at_eof_char: false,
            is_blocked: false,
            follows_return: false,
        }
    }

    /// Forgets the buffered bytes and all that was learnt from them. Returns how many there were.
    pub(super) fn discard(&mut self) -> usize {
        self.forget_end();
        self.follows_return = false;
        std::mem::take(&mut self.bytes).len()
    }

    pub(super) fn forget_end(&mut self) {
        self.is_at_end = false;
        self.is_at_eof_char = false;
        self.is_blocked = false;
    }

    /// The ASCII character at an offset, or NUL for any other. `None` is past the buffered input.
    fn ascii_at(&self, at: usize) -> Option<u8> {
        Some(match *self.bytes.get(at..at + self.decoder.unit())? {
            [byte] => byte,
            [first, second] => u8::try_from(u16::from_ne_bytes([first, second])).unwrap_or(0),
            _ => 0,
        })
    }

    /// The first of two ASCII characters or the end-of-file character, within a range of offsets.
    fn find(&self, one: u8, other: u8, from: usize, to: usize) -> Option<(usize, u8)> {
        let wanted = [one, other, self.eof_char.unwrap_or(one)];
        let at = match self.decoder.unit() {
            1 => from + memchr::memchr3(one, other, wanted[2], self.bytes.get(from..to)?)?,
            unit => (from..to)
                .step_by(unit)
                .find(|&at| self.ascii_at(at).is_some_and(|ch| wanted.contains(&ch)))?,
        };
        Some((at, self.ascii_at(at)?))
    }

    fn skip_paired_line_feed(&mut self) {
        if self.follows_return
            && let Some(next) = self.ascii_at(0)
        {
            self.follows_return = false;
            if next == b'\n' {
                self.bytes.consume(self.decoder.unit());
            }
        }
    }

    /// Converts up to `length` bytes, and returns how many were used.
    fn convert(
        &mut self,
        length: usize,
        collected: &mut ReadBuffer,
        complete: bool,
    ) -> Result<usize> {
        let used = match collected {
            ReadBuffer::Bytes(bytes) => bytes
                .extend_from_slice(&self.bytes[..length])
                .map(|()| length)?,
            ReadBuffer::Text(text) => self.decoder.decode(&self.bytes[..length], text, complete)?,
        };
        self.bytes.consume(used);
        Ok(used)
    }

    /// The length of the first line and of its ending, or else the offset at which to look again.
    fn find_line(&mut self, mut from: usize) -> Result<(usize, usize), usize> {
        let unit = self.decoder.unit();
        let length = self.bytes.len();
        let (one, other) = match self.translation {
            Translation::Auto => (b'\n', b'\r'),
            Translation::Lf => (b'\n', b'\n'),
            Translation::Cr | Translation::CrLf => (b'\r', b'\r'),
        };
        while let Some((at, found)) = self.find(one, other, from, length) {
            if Some(found) == self.eof_char {
                self.is_at_end = true;
                self.is_at_eof_char = true;
                return Ok((at, 0));
            }
            match (self.translation, found, self.ascii_at(at + unit)) {
                (Translation::Auto | Translation::CrLf, b'\r', Some(b'\n')) => {
                    return Ok((at, 2 * unit));
                }
                (Translation::CrLf, _, None) => return Err(at),
                (Translation::CrLf, ..) => from = at + unit,
                (translation, _, next) => {
                    self.follows_return =
                        translation == Translation::Auto && found == b'\r' && next.is_none();
                    return Ok((at, unit));
                }
            }
        }
        Err(length - length % unit)
    }

    /// Takes buffered characters while `wanted` is above zero, and counts it down.
    fn take(&mut self, wanted: &mut usize, collected: &mut ReadBuffer) -> Result<()> {
        let unit = self.decoder.unit();
        // No byte makes more than one character, so `wanted` bytes are never too many. They may be
        // too few.
        let mut extra = 0;
        while *wanted > 0 {
            meter::check()?;
            self.skip_paired_line_feed();
            let length = self.bytes.len().min(wanted.saturating_add(extra)).min(BULK);
            let stopper = if self.translation == Translation::Lf {
                self.eof_char
            } else {
                Some(b'\r')
            };
            let found = stopper.and_then(|stopper| self.find(stopper, stopper, 0, length));
            match found {
                Some((0, found)) if Some(found) == self.eof_char => {
                    self.is_at_end = true;
                    self.is_at_eof_char = true;
                    break;
                }
                Some((0, _)) => {
                    let Some(ch) = self.translate_return() else {
                        break;
                    };
                    collected.push(ch)?;
                    self.bytes.consume(unit);
                    *wanted -= 1;
                    self.skip_paired_line_feed();
                }
                _ => {
                    let is_all = length == self.bytes.len();
                    let before = if let ReadBuffer::Text(text) = collected {
                        text.len()
                    } else {
                        0
                    };
                    let complete = found.is_some() || (is_all && self.is_at_end);
                    let used =
                        self.convert(found.map_or(length, |(at, _)| at), collected, complete)?;
                    let count = if let ReadBuffer::Text(text) = collected {
                        text[before..].chars().count()
                    } else {
                        used
                    };
                    *wanted = wanted.saturating_sub(count);
                    if used == 0 && is_all {
                        break;
                    }
                    extra = if used == 0 { extra + 1 } else { 0 };
                }
            }
        }
        Ok(())
    }

    /// What the carriage return at the front stands for, unless that depends on input to come.
    fn translate_return(&mut self) -> Option<u8> {
        self.follows_return = match (self.translation, self.ascii_at(self.decoder.unit())) {
            (Translation::Auto, _) | (Translation::CrLf, Some(b'\n')) => true,
            (Translation::CrLf, None) if !self.is_at_end => return None,
            (Translation::CrLf, _) => return Some(b'\r'),
            _ => false,
        };
        Some(b'\n')
    }
}

impl Channel {
    pub(crate) fn is_at_end(&self) -> bool {
        self.input.borrow().is_at_end
    }

    pub(crate) fn is_blocked(&self) -> bool {
        self.input.borrow().is_blocked
    }

    /// Clears the end-of-file state, since a file may have grown. Tells whether a read can return
    /// anything.
    fn begin_reading(&self) -> bool {
        let mut input = self.input.borrow_mut();
        input.is_at_end = input.is_at_eof_char;
        input.is_blocked = false;
        !input.is_at_end
    }

    /// Asks the driver for more input. The caller can use at least `wanted` bytes.
    fn fill(&self, wanted: usize) -> Io<FillResult> {
        meter::check()?;
        let driver = self.driver();
        if self.pending(Direction::Write) > 0 && driver.can_seek() {
            self.write_pending(0)?;
        }
        let size = self.buffer_size.get().max(if driver.takes_bulk() {
            wanted.min(BULK)
        } else {
            0
        });
        let mut chunk = Buffer::new();
        chunk.resize(size, 0)?;
        let read = driver.read(&mut chunk);
        let mut input = self.input.borrow_mut();
        match read {
            Ok(0) => input.is_at_end = true,

            Ok(count) => {
                input.bytes.push(&chunk[..count])?;
                return Ok(if count < self.buffer_size.get() {
                    FillResult::Short
                } else {
                    FillResult::More
                });
            }
            Err(IoFault::System(Errno::EAGAIN)) => input.is_blocked = true,
            Err(fault) => return Err(fault),
        }
        Ok(if input.is_at_end {
            FillResult::Ended
        } else {
            FillResult::Blocked
        })
    }

    /// Gets more input, unless the channel is non-blocking and the `last` attempt took all that was
    /// available.
    fn refill(&self, last: FillResult, wanted: usize) -> Io<FillResult> {
        if last == FillResult::Short && !self.is_blocking.get() && !self.is_stacked() {
            self.input.borrow_mut().is_blocked = true;
            return Ok(FillResult::Blocked);
        }
        self.fill(wanted)
    }

    /// The next line, or `None` at the end or when a whole line has not come yet.
    pub(crate) fn read_line(&self) -> Io<Option<Value>> {
        self.check_usable(Direction::Read)?;
        if !self.begin_reading() {
            return Ok(None);
        }
        let mut searched = 0;
        let mut fill_result = FillResult::More;
        let (length, ending) = loop {
            let mut input = self.input.borrow_mut();
            input.skip_paired_line_feed();
            match input.find_line(searched) {
                Ok(line) => break line,
                Err(_) if input.is_at_end => break (input.bytes.len(), 0),
                Err(resume) => searched = resume,
            }
            drop(input);
            fill_result = self.refill(fill_result, 0)?;
            if fill_result == FillResult::Blocked {
                return Ok(None);
            }
        };
        if length + ending == 0 {
            return Ok(None);
        }
        let mut input = self.input.borrow_mut();
        if self.encoding.get() == Some(Encoding::UTF8)
            && let Ok(line) = str::from_utf8(&input.bytes[..length])
        {
            let line = Value::copy_of(line)?;
            input.bytes.consume(length + ending);
            return Ok(Some(line));
        }
        let mut line = ReadBuffer::new(self.encoding.get().is_none());
        input.convert(length, &mut line, true)?;
        input.bytes.consume(ending);
        Ok(Some(line.into()))
    }

    /// Up to `count` characters: fewer only at the end, or when the channel would block.
    pub(crate) fn read(&self, count: usize) -> Io<Value> {
        self.check_usable(Direction::Read)?;
        self.read_as(count, count, self.encoding.get().is_none())
    }

    /// Reads at most `count` characters, and does not ask the driver for more once it has `enough`.
    pub(super) fn read_as(&self, count: usize, enough: usize, is_binary: bool) -> Io<Value> {
        let mut collected = ReadBuffer::new(is_binary);
        let mut wanted = count;
        let mut fill_result = FillResult::More;
        if self.begin_reading() {
            loop {
                self.input.borrow_mut().take(&mut wanted, &mut collected)?;
                if count - wanted >= enough || self.is_at_end() {
                    break;
                }
                fill_result = self.refill(fill_result, wanted)?;
                if fill_result == FillResult::Blocked {
                    break;
                }
                if self.is_closed() && !self.is_at_end() {
                    return Err(IoFault::INVALID);
                }
            }
        }
        Ok(collected.into())
    }
}
