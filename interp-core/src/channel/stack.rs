//! Transforms, which sit between a channel's buffers and its driver.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::io::SeekFrom;
use std::rc::Rc;

use super::device::DeviceDriver;
use super::{Channel, Direction, Directions, Driver, Io, IoFault, Queue};
use crate::meter::{self, Charge};
use crate::platform::{Descriptor, Errno};

use crate::{Exception, Result, Value};

/// How many transforms one channel can have. Calls pass down the stack by recursion.
const DEEPEST: usize = 32;

/// How much is read from below at once.
const CHUNK: usize = 4096;

/// Turns one stream of bytes into another.
pub(crate) trait Transform {
    /// Converts input, and returns how much it used. Using none and making nothing means the stream
    /// is over.
    fn decode(&self, bytes: &[u8], into: &mut Queue) -> Result<usize> {
        into.push(bytes).map(|()| bytes.len())
    }

    /// Emits any input that it has buffered, because no more will come.
    fn drain(&self, _into: &mut Queue) -> Result<()> {
        Ok(())
    }

    /// Converts output.
    fn encode(&self, bytes: &[u8], into: &mut Queue) -> Result<()> {
        into.push(bytes)
    }

    /// Emits any output that it has buffered.
    fn flush(&self, _into: &mut Queue) -> Result<()> {
        Ok(())
    }

    /// Discards any input that it has buffered, because the position is about to change.
    fn clear(&self) -> Result<()> {
        Ok(())
    }

    /// The most that may be read from below now. Zero stands for the end of the input.
    fn read_limit(&self) -> Result<usize> {
        Ok(usize::MAX)
    }

    fn can_seek(&self) -> bool {
        false
    }

    /// Its own options, with their values.
    fn options(&self) -> Result<Vec<(&'static str, Value)>> {
        Ok(Vec::new())
    }

    fn option_names(&self) -> &'static [&'static str] {
        &[]
    }

    /// Sets one of its own options, which may produce output. Tells whether it has that option.
    fn set_option(&self, _name: &Value, _value: &Value, _output: &mut Queue) -> Result<bool> {
        Ok(false)
    }

    /// Called last, when the transform is removed.
    fn finalize(&self) -> Result<()> {
        Ok(())
    }
}

struct Layer {
    transform: Box<dyn Transform>,
    below: Rc<dyn Driver>,
    /// The sides that are converted. Any other passes straight through.
    mode: Directions,
    /// Input from below that the transform has not used.
    raw: RefCell<Queue>,
    /// Converted input that has not been asked for.
    decoded: RefCell<Queue>,
    /// Converted output that the driver below would not take yet.
    encoded: RefCell<Queue>,
    is_drained: Cell<bool>,
    /// Whether an end of the input lies behind `decoded`. It is reported once, since a file may
    /// grow.
    has_met_end: Cell<bool>,
    _charge: Charge,
}

fn as_layer(driver: &Rc<dyn Driver>) -> Option<&Layer> {
    (&**driver as &dyn Any).downcast_ref()
}

/// Takes a queue out of its cell while `work` runs, since `work` may run scripts that use the
/// channel.
fn with_queue<T>(queue: &RefCell<Queue>, work: impl FnOnce(&mut Queue) -> T) -> T {
    let mut lent = queue.take();
    let result = work(&mut lent);
    queue.replace(lent);
    result
}

impl Layer {
    /// Makes some progress with the input, and tells whether there can be more.
    fn advance(&self, wanted: usize) -> Io<bool> {
        let limit = self.transform.read_limit()?.min(wanted).min(CHUNK);
        if limit == 0 {
            return self.drain().map(|()| false);
        }
        if self.raw.borrow().is_empty() {
            let mut chunk = vec![0; limit];
            let count = self.below.read(&mut chunk)?;
            if count == 0 {
                return self.drain().map(|()| false);
            }
            self.is_drained.set(false);
            self.raw.borrow_mut().push(&chunk[..count])?;
        }
        with_queue(&self.raw, |raw| {
            let used = with_queue(&self.decoded, |decoded| {
                self.transform.decode(&raw[..limit.min(raw.len())], decoded)
            })?;
            raw.consume(used);
            Ok(used > 0)
        })
    }

    fn drain(&self) -> Io<()> {
        if self.mode.has(Direction::Read) && !self.is_drained.replace(true) {
            with_queue(&self.decoded, |decoded| self.transform.drain(decoded))?;
        }
        Ok(())
    }

    fn clear(&self) -> Result<()> {
        self.decoded.take();
        self.has_met_end.set(false);
        self.is_drained.set(false);
        self.transform.clear()
    }

    fn pass_down(&self) -> Io<()> {
        with_queue(&self.encoded, |encoded| {
            while !encoded.is_empty() {
                meter::check()?;
                encoded.consume(self.below.write(encoded)?);
            }
            Ok(())
        })
    }

    /// Passes output down. What the driver below will not take yet is waited for, as nothing else
    /// would retry.
    fn pass_down_fully(&self) -> Io<()> {
        match self.pass_down() {
            Err(IoFault::System(Errno::EAGAIN)) => {
                self.below.set_blocking(true)?;
                let passed = self.pass_down();
                self.below.set_blocking(false).and(passed)
            }
            passed => passed,
        }
    }

    fn flush(&self) -> Io<()> {
        if self.mode.has(Direction::Write) {
            with_queue(&self.encoded, |encoded| self.transform.flush(encoded))?;
        }
        self.pass_down_fully()
    }

    fn remove(&self) -> Io<()> {
        let emptied = self.drain().and_then(|()| self.flush());
        emptied.and(self.transform.finalize().map_err(IoFault::from))
    }
}

impl Driver for Layer {
    fn read(&self, into: &mut [u8]) -> Io<usize> {
        if !self.mode.has(Direction::Read) {
            let count = self.raw.borrow_mut().pop_into(into);
            return if count > 0 {
                Ok(count)
            } else {
                self.below.read(into)
            };
        }
        while self.decoded.borrow().is_empty() && !self.has_met_end.get() {
            meter::check()?;
            self.has_met_end.set(!meter::stack::recurse(|| {
                Ok::<_, Exception>(self.advance(into.len()))
            })??);
        }
        let count = self.decoded.borrow_mut().pop_into(into);
        self.has_met_end
            .update(|has_met_end| has_met_end && count > 0);
        Ok(count)
    }

    fn write(&self, bytes: &[u8]) -> Io<usize> {
        if !self.mode.has(Direction::Write) {
            return self.below.write(bytes);
        }
        if self.can_seek() {
            self.clear()?;
        }
        with_queue(&self.encoded, |encoded| {
            self.transform.encode(bytes, encoded)
        })?;
        meter::stack::recurse(|| Ok::<_, Exception>(self.pass_down_fully()))?.map(|()| bytes.len())
    }

    fn can_seek(&self) -> bool {
        self.transform.can_seek() && self.below.can_seek()
    }

    fn seek(&self, to: SeekFrom) -> Io<u64> {
        if !self.can_seek() {
            return Err(IoFault::INVALID);
        }
        if to != SeekFrom::Current(0) {
            self.raw.take();
            self.clear()?;
            // As the manual says, what a transform still holds for the old position is dropped.
            if self.mode.has(Direction::Write) {
                self.transform.flush(&mut Queue::default())?;
            }
        }
        self.below.seek(to)
    }

    fn set_blocking(&self, is_blocking: bool) -> Io<()> {
        self.below.set_blocking(is_blocking)
    }

    fn watch(&self, interest: Directions) {
        self.below.watch(interest);
    }

    fn is_ready(&self, direction: Direction) -> bool {
        let has_input = self.has_met_end.get()
            || !(self.decoded.borrow().is_empty() && self.raw.borrow().is_empty());
        (direction == Direction::Read && has_input) || self.below.is_ready(direction)
    }

    fn descriptor(&self, direction: Direction) -> Option<Descriptor> {
        self.below.descriptor(direction)
    }

    fn options(&self) -> Io<Vec<Value>> {
        let own = self
            .transform
            .options()?
            .into_iter()
            .flat_map(|(name, value)| [name.into(), value]);
        Ok(own.chain(self.below.options()?).collect())
    }

    fn option_names(&self) -> Vec<&'static str> {
        [self.transform.option_names(), &self.below.option_names()].concat()
    }

    fn option(&self, name: &Value) -> Io<Option<Value>> {
        match self
            .transform
            .options()?
            .into_iter()
            .find(|(known, _)| name.is(known))
        {
            Some((_, value)) => Ok(Some(value)),
            None => self.below.option(name),
        }
    }

    fn set_option(&self, name: &Value, value: &Value) -> Io<bool> {
        match with_queue(&self.encoded, |encoded| {
            self.transform.set_option(name, value, encoded)
        })? {
            true => self.pass_down_fully().map(|()| true),
            false => self.below.set_option(name, value),
        }
    }

    fn close(&self) -> Io<()> {
        let removed = self.remove();
        removed.and(self.below.close())
    }
}

impl Channel {
    fn drivers(&self) -> impl Iterator<Item = Rc<dyn Driver>> {
        std::iter::successors(Some(self.driver()), |driver| {
            match DeviceDriver::of(driver) {
                Some(device) => Some(device.below.as_ref()?.driver.clone()),
                None => Some(as_layer(driver)?.below.clone()),
            }
        })
    }

    /// The driver beneath all transforms.
    pub(crate) fn base_driver(&self) -> Rc<dyn Driver> {
        self.drivers().last().unwrap_or_else(|| self.driver())
    }

    pub(crate) fn is_stacked(&self) -> bool {
        self.drivers().nth(1).is_some()
    }

    /// Puts a transform on top, for the sides in `mode`.
    pub(crate) fn push(
        self: &Rc<Self>,
        transform: Box<dyn Transform>,
        mode: Directions,
    ) -> Result<()> {
        if self.drivers().count() > DEEPEST {
            let message = format!("a channel cannot have more than {DEEPEST} transforms");
            return Err(Exception::error(message).with_code(["TCL", "LIMIT", "STACK"]));
        }
        self.flush_fully()?;
        let mut input = self.input.borrow_mut();
        input.forget_end();
        self.driver.replace(Rc::new(Layer {
            transform,
            below: self.driver(),
            mode,
            raw: RefCell::new(std::mem::take(&mut input.bytes)),
            decoded: RefCell::default(),
            encoded: RefCell::default(),
            is_drained: Cell::new(false),
            has_met_end: Cell::new(false),
            _charge: Charge::note(2 * size_of::<Layer>()),
        }));
        Ok(())
    }

    /// Removes the top transform. Input that it had not used is read next.
    pub(crate) fn pop(self: &Rc<Self>) -> Result<()> {
        self.flush_fully()?;
        let top = self.driver();
        let Some(layer) = as_layer(&top) else {
            return self.pop_device();
        };
        self.driver.replace(layer.below.clone());
        let mut input = self.input.borrow_mut();
        input.discard();
        input.bytes = layer.raw.take();
        drop(input);
        Ok(layer.remove()?)
    }
}
