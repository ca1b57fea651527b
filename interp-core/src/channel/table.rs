//! An interpreter's table of channels by name.

use std::cell::RefCell;
use std::iter::successors;
use std::rc::Rc;

use super::stream::standard_channels;
use super::{Channel, Direction, Directions};
use crate::value::Buffer;
use crate::{Exception, Extension, Interp, Key, Result, Table, Value};

pub(crate) const STDIN: Value = Value::word("stdin");
pub(crate) const STDOUT: Value = Value::word("stdout");
pub(crate) const STDERR: Value = Value::word("stderr");
const STANDARD: [Value; 3] = [STDIN, STDOUT, STDERR];

#[derive(Default)]
struct Channels {
    by_name: RefCell<Table<Rc<Channel>>>,
    /// Standard channels that have been closed. The next channel to be opened takes the place of
    /// one.
    closed_standard: RefCell<Vec<Value>>,
}

impl Extension for Channels {
    fn new(interp: &Interp) -> Self {
        let channels = Self::default();
        let standard = match successors(interp.parent(), |interp| interp.parent()).last() {
            _ if interp.is_safe() => super::sink::provided_channels(interp),
            Some(root) => STANDARD
                .iter()
                .filter_map(|name| find(&root, name).ok())
                .collect(),
            None => standard_channels(),
        };
        for channel in standard {
            // Only a memory limit can refuse, and the next check of the meter reports that.
            let _ = crate::meter::uninterrupted(|| channels.add(&channel));
        }
        channels
    }

    fn teardown(&self, interp: &Interp) {
        for (_, channel) in self.by_name.take().into_entries() {
            if release(interp, &channel) {
                // The interpreter is being deleted, so a failure cannot be reported.
                let _ = channel.abandon();
            }
        }
    }
}

impl Channels {
    fn add(&self, channel: &Rc<Channel>) -> Result<()> {
        let key = Key::new(&channel.name())?;
        let mut by_name = self.by_name.borrow_mut();
        if !by_name.contains(&key) {
            by_name.insert(key, channel.clone())?;
            channel.interp_count.set(channel.interp_count.get() + 1);
        }
        Ok(())
    }
}

/// Ends an interpreter's use of a channel, and tells whether it was the last.
fn release(interp: &Interp, channel: &Rc<Channel>) -> bool {
    channel.stop_copying(|watcher| watcher.belongs_to(interp));
    for direction in Directions::BOTH.iter() {
        channel.unwatch(|watcher| watcher.belongs_to(interp) && watcher.direction == direction);
    }
    channel
        .interp_count
        .set(channel.interp_count.get().saturating_sub(1));
    channel.interp_count.get() == 0
}

#[inline]
pub(crate) fn find(interp: &Interp, name: &Value) -> Result<Rc<Channel>> {
    let key = Key::new(name)?;
    let found = interp
        .extension::<Channels>()
        .by_name
        .borrow()
        .get(&key)
        .cloned();
    match found {
        Some(channel) if channel.is_interrupted() => {
            Err(Exception::error(format!("channel \"{name}\" is busy")))
        }
        Some(channel) => Ok(channel),
        None => Err(
            Exception::error(format!("can not find channel named \"{name}\"")).with_code([
                "TCL",
                "LOOKUP",
                "CHANNEL",
                &key.as_text(),
            ]),
        ),
    }
}

/// As [`find`], for a channel that must be open on one side.
#[inline]
pub(crate) fn find_for(interp: &Interp, name: &Value, direction: Direction) -> Result<Rc<Channel>> {
    let channel = find(interp, name)?;
    if channel.mode().has(direction) {
        return Ok(channel);
    }
    let purpose = if direction == Direction::Read {
        "reading"
    } else {
        "writing"
    };
    Err(Exception::error(format!(
        "channel \"{name}\" wasn't opened for {purpose}"
    )))
}

pub(crate) fn names(interp: &Interp) -> Result<Buffer<Value>> {
    Buffer::collect(
        interp
            .extension::<Channels>()
            .by_name
            .borrow()
            .keys()
            .map(Value::from),
    )
}

/// Gives a new channel to an interpreter, and returns its name there.
pub(crate) fn adopt(interp: &Interp, channel: &Rc<Channel>) -> Result<Value> {
    let channels = interp.extension::<Channels>();
    let mut closed_standard = channels.closed_standard.borrow_mut();
    if let Some(name) = STANDARD
        .into_iter()
        .find(|name| closed_standard.iter().any(|vacant| vacant.is_same(name)))
    {
        closed_standard.retain(|vacant| !vacant.is_same(&name));
        channel.name.replace(name);
    }
    channels.add(channel).map(|()| channel.name())
}

/// Puts a channel in the place of any that has its name.
pub(super) fn install(interp: &Interp, channel: &Rc<Channel>) -> Result<()> {
    let channels = interp.extension::<Channels>();
    let replaced = channels
        .by_name
        .borrow_mut()
        .remove(&Key::new(&channel.name())?);
    if let Some(replaced) = replaced.filter(|replaced| release(interp, replaced)) {
        let _ = replaced.abandon();
    }
    channels.add(channel)
}

/// Takes a channel from an interpreter, and closes it if no other has it.
pub(crate) fn close(interp: &Interp, channel: &Rc<Channel>) -> Result<()> {
    let channels = interp.extension::<Channels>();
    let name = channel.name();
    let removed = channels.by_name.borrow_mut().remove(&Key::new(&name)?);
    if removed.is_none() || !release(interp, channel) {
        return Ok(());
    }
    if interp.parent().is_none() && STANDARD.iter().any(|standard| standard.is_same(&name)) {
        channels.closed_standard.borrow_mut().push(name);
    }
    Ok(channel.close()?)
}

/// Lets a second interpreter use a channel.
pub(crate) fn share(from: &Interp, name: &Value, to: &Interp) -> Result<()> {
    to.extension::<Channels>().add(&find(from, name)?)
}

/// Moves a channel to another interpreter.
pub(crate) fn transfer(from: &Interp, name: &Value, to: &Interp) -> Result<()> {
    share(from, name, to)?;
    close(from, &find(from, name)?)
}

/// Writes a line to the interpreter's `stderr`, if it has one that works.
pub(crate) fn write_to_stderr(interp: &Interp, message: &str) {
    if let Ok(stderr) = find(interp, &STDERR) {
        // There is nowhere left to report a failure.
        let _ = stderr
            .write(&message.into(), true)
            .and_then(|()| stderr.flush());
    }
}

/// Writes out what an interpreter has printed to `stdout` so far.
pub fn flush_output(root: &Interp) {
    // The program gets any error at its next write.
    let _ = find(root, &STDOUT).map(|stdout| stdout.flush());
}
