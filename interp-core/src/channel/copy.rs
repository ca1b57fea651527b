//! Copying from one channel to another, at once or in the background.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Instant;

use super::watch::{WatchAction, Watcher};
use super::{Channel, Direction, Directions};
use crate::runtime::tasks::event::Scheduled;
use crate::{Exception, Interp, Outcome, Result, Value, meter};

pub(super) struct Copy {
    from: Rc<Channel>,
    to: Rc<Channel>,
    were_blocking: [bool; 2],
    left: Cell<u64>,
    copied: Cell<u64>,
    /// The side whose readiness lets a background copy go on.
    awaited: Cell<Direction>,
    is_over: Cell<bool>,
    callback: Option<Value>,
}

/// Copies up to `size` characters and returns how many, or with a callback only starts to.
pub(crate) fn copy(
    interp: &Interp,
    from: Rc<Channel>,
    to: Rc<Channel>,
    size: u64,
    callback: Option<Value>,
) -> Outcome {
    let copy = Rc::new(Copy {
        were_blocking: [from.is_blocking.get(), to.is_blocking.get()],
        from,
        to,
        left: Cell::new(size),
        copied: Cell::new(0),
        awaited: Cell::new(Direction::Write),
        is_over: Cell::new(false),
        callback,
    });
    if let Some((busy, _)) = copy
        .ends()
        .find(|(channel, direction)| channel.busy.get().has(*direction))
    {
        return Err(Exception::error(format!(
            "channel \"{}\" is busy",
            busy.name()
        )));
    }
    let is_blocking = copy.callback.is_none();
    for (channel, _) in copy
        .ends()
        .filter(|(channel, _)| channel.is_blocking.get() != is_blocking)
    {
        channel.set_blocking(is_blocking)?;
    }
    for (channel, direction) in copy.ends() {
        channel
            .busy
            .set(channel.busy.get().iter().chain([direction]).collect());
    }
    if is_blocking {
        let copied = copy.run();
        copy.stop();
        return copied.map(|()| copy.copied.get().into());
    }
    copy.awaited.set(Direction::Read);
    for (channel, direction) in copy.ends() {
        channel.watch(interp, direction, WatchAction::Copy(copy.clone()));
    }
    // The first piece is tried without waiting, since a driver need not announce input it already
    // has.
    Scheduled::native(interp, Some(Instant::now()), move |interp| {
        copy.resume(interp)
    });
    Ok(Value::EMPTY)
}

impl Copy {
    fn ends(&self) -> impl Iterator<Item = (&Rc<Channel>, Direction)> {
        [(&self.from, Direction::Read), (&self.to, Direction::Write)].into_iter()
    }

    pub(super) fn awaited(&self) -> Direction {
        self.awaited.get()
    }

    fn run(&self) -> Result<()> {
        while self.step()? {
            meter::check()?;
        }
        Ok(())
    }

    /// Copies one piece, and tells whether there may be more.
    fn step(&self) -> Result<bool> {
        let from = &self.from;
        let to = &self.to;
        let is_binary = from.encoding.get() == to.encoding.get();
        let wanted = self.left.get().min(from.buffer_size.get() as u64) as usize;
        let piece = from
            .read_as(wanted, wanted.min(1), is_binary)
            .map_err(|fault| fault.during(format_args!("error reading \"{}\"", from.name())))?;
        let count = piece
            .pure_bytes()
            .map_or_else(|| piece.char_count(), |bytes| Ok(bytes.len()))?
            as u64;
        // Between text and a binary channel the bytes are UTF-8, so that nothing is lost.
        let piece = match to.encoding.get() {
            None if !is_binary => Value::from_bytes(piece.text()?.as_bytes())?,
            _ => piece,
        };
        to.write_as(&piece, false, is_binary || to.encoding.get().is_none())
            .and_then(|()| to.write_now(0))
            .map_err(|fault| fault.during(format_args!("error writing \"{}\"", to.name())))?;
        self.copied.set(self.copied.get() + count);
        self.left.set(self.left.get().saturating_sub(count));
        Ok(self.left.get() > 0 && !from.is_at_end())
    }

    /// Takes a background copy one piece further.
    pub(super) fn resume(&self, interp: &Interp) -> Result<()> {
        if self.is_over.get() || self.ends().any(|(channel, _)| channel.is_interrupted()) {
            return Ok(());
        }
        let failure = match self.step() {
            _ if self.is_over.get() => return Ok(()),
            Ok(true) => {
                self.awaited.set(if self.to.is_stalled() {
                    Direction::Write
                } else {
                    Direction::Read
                });
                self.ends()
                    .for_each(|(channel, _)| channel.update_interest());
                return Ok(());
            }
            outcome => outcome.err(),
        };
        self.stop();
        if let Some(failure) = failure
            .as_ref()
            .filter(|failure| !interp.may_catch(failure))
        {
            return Err(failure.clone());
        }
        let mut script = self.callback.clone().unwrap_or_default();
        script.list_mut()?.push(self.copied.get().into())?;
        script
            .list_mut()?
            .extend_from_slice(failure.map(|failure| failure.value().clone()).as_slice())?;
        interp.run_global(&script).map(drop)
    }

    fn stop(&self) {
        self.is_over.set(true);
        for ((channel, direction), was_blocking) in self.ends().zip(self.were_blocking) {
            channel.busy.set(channel.busy.get().without(direction));
            channel.unwatch(
                |watcher| matches!(&watcher.action, WatchAction::Copy(copy) if std::ptr::eq(&**copy, self)),
            );
            if channel.is_blocking.get() != was_blocking && channel.busy.get() == Directions::NONE {
                // The copy's own outcome is the one to report.
                let _ = channel
                    .set_blocking(was_blocking)
                    .and_then(|()| channel.write_now(0));
                channel.update_interest();
            }
        }
    }
}

impl Channel {
    /// Ends some of the background copies that use this channel, without calling back.
    pub(super) fn stop_copying(&self, is_unwanted: impl Fn(&Watcher) -> bool) {
        let watchers = self.watchers.borrow().clone();
        for watcher in watchers {
            if let WatchAction::Copy(copy) = &watcher.action
                && is_unwanted(&watcher)
            {
                copy.stop();
            }
        }
    }
}
