//! Observers of one command. They stay with it when it is renamed, and end when it is deleted.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use smallvec::SmallVec;

use super::{Call, CallObserver};
use crate::runtime::Interp;
use crate::runtime::names::Command;
use crate::value::Buffer;
use crate::{Exception, Limit, Outcome, Result, Value};

/// How many observers an interpreter may have before a step observer is refused. Each command
/// costs the square of their number.
const MOST_STEP_OBSERVERS: usize = 250;

/// An observer that is attached to one command.
pub(in crate::runtime::observe) trait CommandObserver:
    CallObserver + Any
{
    /// Whether it wants the command's calls, and not only its renaming and deletion.
    fn watches_calls(&self) -> bool;

    /// An observer of the whole interpreter, to be added for as long as the command runs.
    fn step_observer(&self) -> Option<Rc<dyn CallObserver>>;

    /// Called when the command has been renamed or, with no new name, is being deleted.
    fn renamed(&self, interp: &Interp, old_name: &Value, new_name: Option<&Value>);
}

/// What a command keeps for its observers.
#[derive(Default)]
pub(in crate::runtime) struct CommandObservers {
    /// Oldest first.
    list: RefCell<Buffer<Rc<dyn CommandObserver>>>,
    /// Set while they hear of a renaming, so that they do not hear of one that they make.
    is_renaming: Cell<bool>,
}

impl CommandObservers {
    pub(in crate::runtime) fn clear(&self) {
        self.list.take();
    }
}

type Snapshot = SmallVec<[Rc<dyn CommandObserver>; 2]>;

impl Command {
    /// The observers that it has now, newest first.
    pub(in crate::runtime::observe) fn observer_list(&self) -> Snapshot {
        let copy = |held: &CommandObservers| held.list.borrow().iter().rev().cloned().collect();
        self.existing_observers().map(copy).unwrap_or_default()
    }
}

impl Interp {
    pub(in crate::runtime::observe) fn add_command_observer(
        &self,
        command: &Command,
        observer: Rc<dyn CommandObserver>,
    ) -> Result<()> {
        self.change_command_observers(command, |list| list.push(observer))
    }

    pub(in crate::runtime::observe) fn remove_command_observer(
        &self,
        command: &Command,
        observer: &Rc<dyn CommandObserver>,
    ) {
        self.change_command_observers(command, |list| {
            list.retain(|held| !Rc::ptr_eq(held, observer));
        });
    }

    fn change_command_observers<T>(
        &self,
        command: &Command,
        change: impl FnOnce(&mut Buffer<Rc<dyn CommandObserver>>) -> T,
    ) -> T {
        let list = &command.observers().list;
        let result = change(&mut list.borrow_mut());
        let is_observed = list.borrow().iter().any(|held| held.watches_calls());
        self.set_observed(command, is_observed);
        result
    }

    /// Tells a command's observers of its renaming or, with no new name, its deletion.
    pub(in crate::runtime) fn notify_renamed(
        &self,
        command: &Command,
        old_name: impl FnOnce() -> Value,
        new_name: Option<&Value>,
    ) {
        let Some(observers) = command.existing_observers() else {
            return;
        };
        if self.is_deleted() {
            return;
        }
        let is_rename = new_name.is_some();
        let is_nested = is_rename && observers.is_renaming.replace(true);
        let old_name = old_name();
        for observer in command.observer_list() {
            if !is_nested || observer.is_external() {
                observer.renamed(self, &old_name, new_name);
            }
        }
        if is_rename {
            observers.is_renaming.set(is_nested);
        }
    }

    pub(super) fn enter_command(&self, call: &Call<'_>) -> Result<()> {
        let newest_first = call.command.observer_list();
        newest_first
            .iter()
            .take_while(|_| !call.command.is_deleted())
            .try_for_each(|observer| observer.enter(self, call))
    }

    /// Tells the external observers of the command that a trace has put in another's place.
    #[cold]
    pub(super) fn enter_replacement(&self, call: &Call<'_>, original: &Command) -> Result<()> {
        if std::ptr::eq(&**call.command, original) {
            return Ok(());
        }
        let observers = self.external_observers(call.command);
        observers
            .iter()
            .try_for_each(|observer| observer.enter(self, call))
    }

    /// A command's external observers, oldest first.
    #[inline(always)]
    pub(super) fn external_observers(&self, command: &Command) -> Vec<Rc<dyn CommandObserver>> {
        if !self.observers.is_watched.get() {
            return Vec::new();
        }
        let all = command.observer_list().into_iter().rev();
        all.filter(|observer| observer.is_external()).collect()
    }

    /// Tells the interpreter's own observers of a command that it has ended.
    pub(super) fn leave_command(&self, call: &Call<'_>, outcome: &Outcome) -> Result<()> {
        let newest_first = call.command.observer_list();
        newest_first
            .iter()
            .rev()
            .take_while(|_| !call.command.is_deleted())
            .filter(|observer| !observer.is_external())
            .try_for_each(|observer| observer.leave(self, call, outcome))
    }

    /// Runs a command with its step observers added, except those that an outer call has added.
    pub(super) fn with_step_observers(
        &self,
        command: &Command,
        run: &dyn Fn() -> Outcome,
    ) -> Result<Outcome> {
        let observers = command.observer_list();
        let steps: SmallVec<[_; 2]> = observers
            .iter()
            .filter_map(|observer| observer.step_observer())
            .filter(|step| !self.has_call_observer(step))
            .take(MOST_STEP_OBSERVERS + 1)
            .collect();
        drop(observers);
        if steps.len() + self.observers.calls.len() > MOST_STEP_OBSERVERS {
            return Err(Exception::limit(Limit::Stack));
        }
        for step in &steps {
            self.add_call_observer(step.clone());
        }
        let outcome = run();
        for step in &steps {
            self.remove_call_observer(step);
        }
        Ok(outcome)
    }
}
