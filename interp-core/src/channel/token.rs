//! Using a channel from Rust.

use std::cell::RefCell;
use std::fs::File;
use std::io::SeekFrom;
use std::rc::Rc;

use super::device::{Device, DeviceDriver, DeviceResult, Sides, Underside};
use super::stream::Stream;
use super::watch::WatchAction;
use super::{Channel, Direction, Directions, IoFault, Queue, table};
use crate::runtime::callback::contain_cleanup;
use crate::runtime::tasks::event::{EventLoop, EventSource};
use crate::{Interp, Outcome, Result, Value, contain_panic};

/// Stands for one channel. It does not keep the channel open.
#[derive(Clone)]
pub struct ChannelToken(Rc<Channel>);

impl std::fmt::Debug for ChannelToken {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("ChannelToken").field(&self.name()).finish()
    }
}

/// Making channels, and giving them to interpreters.
impl ChannelToken {
    /// A channel over a device. No interpreter has it yet.
    pub fn over_device(name: &str, device: Rc<dyn Device>, mode: Sides) -> Self {
        let below = None;
        let driver = Rc::new(DeviceDriver { device, below });
        Self(Channel::new(name, driver, mode.into()))
    }

    /// A channel over an open file, pipe or socket. No interpreter has it yet.
    pub fn over_file(file: File, mode: Sides) -> Self {
        Self(Stream::channel(file, mode.into()))
    }

    /// The channel that an interpreter knows by this name.
    pub fn find(interp: &Interp, name: &Value) -> Result<Self> {
        table::find(interp, name).map(Self)
    }

    /// Gives it to an interpreter, in place of any other of the same name.
    pub fn add_to(&self, interp: &Interp) -> Result<()> {
        self.add_as(interp, &self.name().text()?)
    }

    /// As [`ChannelToken::add_to`], where scripts reach it by another name than its own.
    pub fn add_as(&self, interp: &Interp, name: &str) -> Result<()> {
        if table::find(interp, &name.into()).is_ok_and(|found| Rc::ptr_eq(&found, &self.0)) {
            return Ok(());
        }
        let own = self.0.name.replace(name.into());
        let added = table::install(interp, &self.0);
        self.0.name.replace(own);
        added
    }

    /// Whether an interpreter has it.
    pub fn is_in(&self, interp: &Interp) -> bool {
        table::find(interp, &self.name()).is_ok_and(|found| Rc::ptr_eq(&found, &self.0))
    }

    /// Takes it from an interpreter, and closes it if that was its last user.
    pub fn remove_from(&self, interp: &Interp) -> Result<()> {
        table::close(interp, &self.0)
    }

    /// How many interpreters have it, plus the calls of [`ChannelToken::retain`] that stand.
    pub fn users(&self) -> usize {
        self.0.interp_count.get()
    }

    /// Keeps it open even if no interpreter has it.
    pub fn retain(&self) {
        self.0.interp_count.update(|count| count + 1);
    }

    /// Undoes [`ChannelToken::retain`], and leaves it open.
    pub fn release(&self) {
        self.0.interp_count.update(|count| count.saturating_sub(1));
    }

    /// Makes it `stdin`, `stdout` or `stderr`, which outlive the interpreters that use them. No
    /// interpreter may have it under its old name.
    pub fn make_standard(&self, name: &str) {
        self.0.name.replace(name.into());
        self.0.is_standard.set(true);
    }

    /// Closes it, whoever has it.
    pub fn close(&self) -> DeviceResult<()> {
        Ok(self.0.close()?)
    }

    /// Closes one of two open sides.
    pub fn close_side(&self, is_output: bool) -> Result<()> {
        let sides = [Direction::Read, Direction::Write];
        self.0.close_side(sides[usize::from(is_output)])
    }

    /// Calls back just before it is closed, in place of any earlier callback.
    pub fn on_close(&self, callback: impl FnOnce() + 'static) {
        let hook = Box::new(|| contain_cleanup(callback));
        self.0.close_hook.set(Some(hook));
    }
}

/// Its state.
impl ChannelToken {
    /// A number that no other channel of this thread has had.
    pub fn id(&self) -> u64 {
        self.0.id
    }

    /// The name that scripts use.
    pub fn name(&self) -> Value {
        self.0.name()
    }

    /// The sides that are open.
    pub fn mode(&self) -> Sides {
        self.0.mode().into()
    }

    /// Whether the last read met the end of the input.
    pub fn is_at_end(&self) -> bool {
        self.0.is_at_end()
    }

    /// Whether the last read stopped because it would have had to wait.
    pub fn is_blocked(&self) -> bool {
        self.0.is_blocked()
    }

    /// How many bytes of input and of output are in its buffers.
    pub fn buffered(&self) -> (usize, usize) {
        let channel = &self.0;
        (
            channel.pending(Direction::Read),
            channel.pending(Direction::Write),
        )
    }

    /// One option of `fconfigure`, or all of them with their names.
    pub fn option(&self, name: Option<&Value>) -> Outcome {
        name.map_or_else(|| self.0.options(), |name| self.0.option(name))
    }

    /// Sets an option of `fconfigure`.
    pub fn set_option(&self, name: &Value, value: &Value) -> Result<()> {
        self.0.set_option(name, value)
    }
}

/// Input and output.
impl ChannelToken {
    fn open_for(&self, direction: Direction) -> DeviceResult<&Rc<Channel>> {
        if self.0.is_interrupted() || !self.0.mode().has(direction) {
            return Err(IoFault::from(crate::platform::Errno::EACCES).into());
        }
        Ok(&self.0)
    }

    /// Reads up to `count` characters, as `read` does.
    pub fn read(&self, count: usize) -> DeviceResult<Value> {
        Ok(self.open_for(Direction::Read)?.read(count)?)
    }

    /// Reads up to `count` bytes. Line endings are translated, and the encoding is ignored.
    pub fn read_bytes(&self, count: usize) -> DeviceResult<Value> {
        let channel = self.open_for(Direction::Read)?;
        channel.check_usable(Direction::Read)?;
        Ok(channel.read_as(count, count, true)?)
    }

    /// Reads a line, if there is a whole one.
    pub fn read_line(&self) -> DeviceResult<Option<Value>> {
        Ok(self.open_for(Direction::Read)?.read_line()?)
    }

    /// Adds bytes to the buffered input, before it or after it.
    pub fn unread(&self, bytes: &[u8], is_first: bool) -> DeviceResult<()> {
        let mut input = self.open_for(Direction::Read)?.input.borrow_mut();
        let mut parts = [bytes, &input.bytes];
        parts.rotate_left(usize::from(!is_first));
        let mut queue = Queue::default();
        for part in parts {
            queue.push(part).map_err(IoFault::from)?;
        }
        input.bytes = queue;
        input.forget_end();
        Ok(())
    }

    /// Writes a value, as `puts -nonewline` does.
    pub fn write(&self, value: &Value) -> DeviceResult<()> {
        Ok(self.open_for(Direction::Write)?.write(value, false)?)
    }

    /// Writes bytes. Line endings are translated, and the encoding is ignored.
    pub fn write_bytes(&self, bytes: &[u8]) -> DeviceResult<()> {
        let channel = self.open_for(Direction::Write)?;
        channel.check_usable(Direction::Write)?;
        let bytes = Value::from_bytes(bytes).map_err(IoFault::from)?;
        Ok(channel.write_as(&bytes, false, true)?)
    }

    /// Writes out what is buffered.
    pub fn flush(&self) -> DeviceResult<()> {
        Ok(self.open_for(Direction::Write)?.flush()?)
    }

    /// Moves the position, and gives the new one.
    pub fn seek(&self, to: SeekFrom) -> DeviceResult<u64> {
        Ok(self.0.seek(to)?)
    }

    /// The position.
    pub fn tell(&self) -> DeviceResult<i64> {
        Ok(self.0.tell()?)
    }

    /// Sets the length.
    pub fn truncate(&self, length: u64) -> DeviceResult<()> {
        Ok(self.0.truncate(length)?)
    }
}

/// Events and stacking.
impl ChannelToken {
    /// Has the event loop of `owner` call back when one of `sides` is ready. This replaces all that
    /// `owner` had asked of the channel.
    pub fn set_handler(&self, owner: &Interp, sides: Sides, callback: Rc<dyn Fn(Sides)>) {
        self.0.unwatch(|watcher| watcher.belongs_to(owner));
        for side in Directions::from(sides).iter() {
            let callback = callback.clone();
            let action = WatchAction::Native(Box::new(move |_| {
                contain_panic(|| {
                    callback(Directions::from_iter([side]).into());
                    Ok(())
                })
            }));
            self.0.watch(owner, side, action);
        }
    }

    /// Removes every callback, those of scripts too.
    pub fn clear_handlers(&self) {
        self.0.unwatch(|_| true);
    }

    /// Runs the callbacks that wait for these sides, of those that the loop of `interp` serves.
    pub fn notify(&self, interp: &Interp, ready: Sides) -> Result<()> {
        self.0.clone().notify(ready.into(), &EventLoop::new(interp))
    }

    /// What lies beneath the buffers now.
    pub fn underside(&self) -> Rc<Underside> {
        Rc::new(Underside {
            driver: self.0.driver(),
            unread: RefCell::default(),
        })
    }

    /// Stacks a device on the channel, and gives what lies beneath that.
    pub fn push(&self, device: Rc<dyn Device>) -> DeviceResult<Rc<Underside>> {
        self.0.flush_fully()?;
        let underside = self.underside();
        let mut input = self.0.input.borrow_mut();
        input.forget_end();
        underside.unread.replace(std::mem::take(&mut input.bytes));
        drop(input);
        let below = Some(underside.clone());
        self.0
            .driver
            .replace(Rc::new(DeviceDriver { device, below }));
        Ok(underside)
    }

    /// Removes and closes the top device or transform, as `chan pop` does.
    pub fn pop(&self) -> Result<()> {
        self.0.pop()
    }

    /// Tells the top device again which sides have callbacks.
    pub fn renew_interest(&self) {
        self.0.update_interest();
    }
}

impl Channel {
    /// Removes the top driver, if that is a stacked device.
    pub(super) fn pop_device(self: &Rc<Self>) -> Result<()> {
        let top = self.driver();
        let Some(device) = DeviceDriver::of(&top) else {
            return Ok(());
        };
        let Some(below) = &device.below else {
            return Ok(());
        };
        top.watch(Directions::NONE);
        let closed = device.call(|device| device.close(Directions::BOTH.into()));
        self.driver.replace(below.driver.clone());
        let mut input = self.input.borrow_mut();
        input.discard();
        input.bytes = below.unread.take();
        drop(input);
        self.update_interest();
        Ok(closed?)
    }
}
