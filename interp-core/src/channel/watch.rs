//! Callbacks for when a channel is readable or writable.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use super::copy::Copy;
use super::{Channel, Direction, Directions};
use crate::meter::Charge;
use crate::platform::Descriptor;
use crate::runtime::tasks::event::{self, EventLoop, EventSource};
use crate::{Interp, Result, Value};

pub(super) struct Watcher {
    owner: Weak<Interp>,
    pub(super) direction: Direction,
    pub(super) action: WatchAction,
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

    /// The owner, if the callback is wanted now and `server` may run it.
    fn runnable_by(&self, server: &EventLoop<'_>) -> Option<Rc<Interp>> {
        self.owner
            .upgrade()
            .filter(|owner| self.is_active() && server.serves(owner))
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
        self.watchers.borrow_mut().push(Rc::new(Watcher {
            owner,
            direction,
            action,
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

    pub(super) fn is_stalled(&self) -> bool {
        self.output.borrow().is_stalled
    }
}

impl EventSource for Channel {
    fn interest(&self, server: &EventLoop<'_>) -> Directions {
        if self.is_interrupted() {
            return Directions::NONE;
        }
        self.interest_of(|watcher| watcher.runnable_by(server).is_some())
    }

    fn is_ready(&self, direction: Direction) -> bool {
        let input = self.input.borrow();
        let has_input = input.is_at_eof_char || !(input.bytes.is_empty() || input.is_blocked);
        (direction == Direction::Read && has_input) || self.driver().is_ready(direction)
    }

    fn descriptor(&self, direction: Direction) -> Option<Descriptor> {
        self.driver().descriptor(direction)
    }

    fn notify(self: Rc<Self>, mut ready: Directions, server: &EventLoop<'_>) -> Result<()> {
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
            let is_current = self
                .watchers
                .borrow()
                .iter()
                .any(|current| Rc::ptr_eq(current, watcher));
            let Some(owner) = watcher.runnable_by(server).filter(|_| is_current) else {
                continue;
            };
            let outcome = server.call(&owner, || watcher.run(&owner));
            // A script that fails would otherwise fail again at once, for ever.
            if !matches!(outcome, Ok(true)) && matches!(watcher.action, WatchAction::Script(_)) {
                self.unwatch(|current| std::ptr::eq(current, &**watcher));
            }
            outcome?;
        }
        Ok(())
    }
}
