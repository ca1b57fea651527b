//! Callbacks for when a channel is readable or writable.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};
use std::time::Instant;

use super::copy::Copy;
use super::{Channel, Direction, Directions};
use crate::meter::Charge;
use crate::platform::Descriptor;
use crate::runtime::journal::{EventNumber, NumberedEvent};
use crate::runtime::tasks::event::{self, EventLoop, EventSource, Scheduled};
use crate::{Interp, Result, Value};

pub(super) struct Watcher {
    owner: Weak<Interp>,
    channel: Weak<Channel>,
    number: Option<Box<EventNumber>>,
    pub(super) direction: Direction,
    pub(super) action: WatchAction,
    /// Whether the callback is waiting for a turn among its owner's events.
    is_queued: Cell<bool>,
    _charge: Charge,
}

type ChannelCallback = Box<dyn Fn(&Interp) -> Result<()>>;

pub(super) enum WatchAction {
    /// A `fileevent` script.
    Script(RefCell<Value>),
    /// One end of a background `fcopy`.
    Copy(Rc<Copy>),
    Native(ChannelCallback),
}

impl Watcher {
    pub(super) fn belongs_to(&self, interp: &Interp) -> bool {
        std::ptr::eq(self.owner.as_ptr(), interp)
    }

    fn script_for(&self, interp: &Interp, direction: Direction) -> Option<&RefCell<Value>> {
        match &self.action {
            WatchAction::Script(script)
                if self.belongs_to(interp) && self.direction == direction =>
            {
                Some(script)
            }
            _ => None,
        }
    }

    /// The owner, if the callback is wanted now and `events` may run it.
    fn runnable_by(&self, events: &EventLoop<'_>) -> Option<Rc<Interp>> {
        self.owner
            .upgrade()
            .filter(|owner| self.is_active() && !self.is_queued.get() && events.serves(owner))
    }

    fn is_active(&self) -> bool {
        !matches!(&self.action, WatchAction::Copy(copy) if copy.awaited() != self.direction)
    }

    fn run(&self, owner: &Interp) -> Result<()> {
        match &self.action {
            WatchAction::Script(script) => {
                let script = script.borrow().clone();
                owner.run_global(&script).map(drop)
            }
            WatchAction::Copy(copy) => copy.resume(owner),
            WatchAction::Native(callback) => callback(owner),
        }
    }

    /// Runs the callback in a wait, or else as a task of its own.
    fn start(
        &self,
        channel: &Rc<Channel>,
        owner: &Interp,
        events: Option<&EventLoop<'_>>,
    ) -> Result<()> {
        self.number.iter().for_each(|number| number.note_run());
        let outcome = match events {
            Some(events) => events.call(owner, || self.run(owner)),
            None => owner.enter(|| self.run(owner)).map(|()| true),
        };
        if !matches!(outcome, Ok(true)) {
            channel.drop_failed(self);
        }
        outcome.map(drop)
    }
}

impl NumberedEvent for Watcher {
    fn replay(self: Rc<Self>, events: Option<&EventLoop<'_>>) -> Result<()> {
        let is_wanted = |channel: &Rc<Channel>| {
            self.is_active() && channel.has_watcher(&self) && !channel.is_interrupted()
        };
        match (
            self.channel.upgrade().filter(is_wanted),
            self.owner.upgrade(),
        ) {
            (Some(channel), Some(owner)) => self.start(&channel, &owner, events),
            _ => Ok(()),
        }
    }
}

impl Channel {
    /// The interpreter's `fileevent` script, which is empty if there is none.
    pub(crate) fn event_script(&self, interp: &Interp, direction: Direction) -> Value {
        let watchers = self.watchers.borrow();
        let script = watchers
            .iter()
            .find_map(|watcher| watcher.script_for(interp, direction));
        script.map_or(Value::EMPTY, |script| script.borrow().clone())
    }

    pub(crate) fn set_event_script(
        self: &Rc<Self>,
        interp: &Interp,
        direction: Direction,
        script: &Value,
    ) {
        if script.is_empty() {
            return self.unwatch(|watcher| watcher.script_for(interp, direction).is_some());
        }
        if let Some(old) = self
            .watchers
            .borrow()
            .iter()
            .find_map(|watcher| watcher.script_for(interp, direction))
        {
            old.replace(script.clone());
            return;
        }
        self.watch(
            interp,
            direction,
            WatchAction::Script(RefCell::new(script.clone())),
        );
    }

    /// Calls back whenever the driver is readable, until the channel is closed.
    pub(crate) fn on_readable(
        self: &Rc<Self>,
        interp: &Interp,
        callback: impl Fn(&Interp) -> Result<()> + 'static,
    ) {
        self.watch(
            interp,
            Direction::Read,
            WatchAction::Native(Box::new(callback)),
        );
    }

    pub(super) fn watch(
        self: &Rc<Self>,
        interp: &Interp,
        direction: Direction,
        action: WatchAction,
    ) {
        let owner = Rc::downgrade(&interp.handle());
        let _charge = Charge::note(2 * size_of::<Watcher>());
        self.watchers
            .borrow_mut()
            .push(Rc::new_cyclic(|this| Watcher {
                owner,
                channel: Rc::downgrade(self),
                number: EventNumber::new(interp, this),
                direction,
                action,
                is_queued: Cell::new(false),
                _charge,
            }));
        self.update_interest();
    }

    pub(super) fn unwatch(self: &Rc<Self>, is_unwanted: impl Fn(&Watcher) -> bool) {
        let removed: Vec<_> = self
            .watchers
            .borrow_mut()
            .extract_if(.., |watcher| is_unwanted(watcher))
            .collect();
        if !removed.is_empty() {
            self.update_interest();
        }
    }

    /// Tells the event loop and the driver what is wanted now.
    pub(super) fn update_interest(self: &Rc<Self>) {
        let interest = self.interest_of(Watcher::is_active);
        event::set_watched(
            self.id,
            (interest != Directions::NONE).then(|| self.clone() as Rc<dyn EventSource>),
        );
        self.driver().watch(interest);
    }

    fn interest_of(&self, counts: impl Fn(&Watcher) -> bool) -> Directions {
        let watchers = self.watchers.borrow();
        let wanted = watchers
            .iter()
            .filter(|watcher| counts(watcher))
            .map(|watcher| watcher.direction);
        wanted
            .chain(self.is_stalled().then_some(Direction::Write))
            .collect()
    }

    fn has_watcher(&self, watcher: &Rc<Watcher>) -> bool {
        let watchers = self.watchers.borrow();
        watchers.iter().any(|current| Rc::ptr_eq(current, watcher))
    }

    /// A script that has failed would otherwise fail again at once, for ever.
    fn drop_failed(self: &Rc<Self>, watcher: &Watcher) {
        if matches!(watcher.action, WatchAction::Script(_)) {
            self.unwatch(|current| std::ptr::eq(current, watcher));
        }
    }

    /// Makes a callback one of its owner's timers, so that it runs as a task.
    fn queue(self: &Rc<Self>, watcher: &Rc<Watcher>, owner: &Interp) {
        watcher.is_queued.set(true);
        let channel = Rc::downgrade(self);
        let watcher = watcher.clone();
        Scheduled::native(owner, Some(Instant::now()), move |owner| {
            watcher.is_queued.set(false);
            let Some(channel) = channel.upgrade().filter(|it| it.has_watcher(&watcher)) else {
                return Ok(());
            };
            // Other code may have taken the input meanwhile, and the callback would then block.
            if let Some(file) = channel.descriptor(watcher.direction)
                && !channel.is_ready(watcher.direction)
                && !event::is_ready(&file, watcher.direction)?
            {
                return Ok(());
            }
            watcher.start(&channel, owner, None)
        });
    }

    pub(super) fn is_stalled(&self) -> bool {
        self.output.borrow().is_stalled
    }
}

impl EventSource for Channel {
    fn interest(&self, events: &EventLoop<'_>) -> Directions {
        if self.is_interrupted() {
            return Directions::NONE;
        }
        self.interest_of(|watcher| watcher.runnable_by(events).is_some())
    }

    fn is_ready(&self, direction: Direction) -> bool {
        let input = self.input.borrow();
        let has_input = input.is_at_eof_char || !(input.bytes.is_empty() || input.is_blocked);
        (direction == Direction::Read && has_input) || self.driver().is_ready(direction)
    }

    fn descriptor(&self, direction: Direction) -> Option<Descriptor> {
        self.driver().descriptor(direction)
    }

    fn notify(self: Rc<Self>, mut ready: Directions, events: &EventLoop<'_>) -> Result<()> {
        if self.is_interrupted() {
            return Ok(());
        }
        if ready.has(Direction::Write) && self.is_stalled() {
            self.resume_output();
            ready = ready.without(Direction::Write);
        }
        let watchers = self.watchers.borrow().clone();
        for watcher in watchers
            .iter()
            .rev()
            .filter(|watcher| ready.has(watcher.direction))
        {
            let is_current = self.has_watcher(watcher);
            let Some(owner) = watcher.runnable_by(events).filter(|_| is_current) else {
                continue;
            };
            if events.must_queue_for(&owner) {
                self.queue(watcher, &owner);
                continue;
            }
            watcher.start(&self, &owner, Some(events))?;
        }
        Ok(())
    }
}
