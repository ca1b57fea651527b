//! Traces that are objects of the application's, which it can list again by what they are on.

use std::any::Any;
use std::rc::Rc;

use crate::runtime::callback::contain_cleanup;
use crate::runtime::observe::calls::{Call, CallObserver, CommandObserver};
use crate::runtime::observe::variables::VarObserver;
use crate::runtime::vm::invalid_command;
use crate::{Foreign, Interp, Result, Value, VarEvent, VarOps, contain_panic};

/// A variable's trace, as an object.
pub trait VarListener: Any {
    /// Hears of an access. An error fails that, unless it is an `unset`.
    fn notice(&self, interp: &Interp, event: &VarEvent<'_>) -> Result<()>;
}

/// A trace on a command's name, as an object.
pub trait RenameListener: Any {
    /// Hears that the command has been renamed or, with no new name, is being deleted.
    fn renamed(&self, interp: &Interp, old_name: &Value, new_name: Option<&Value>);
}

struct OnVariable(Foreign<Rc<dyn VarListener>>);

impl VarObserver for OnVariable {
    fn notice(&self, interp: &Interp, event: &VarEvent<'_>) -> Result<()> {
        contain_panic(|| self.0.notice(interp, event))
    }
}

struct OnCommand(Foreign<Rc<dyn RenameListener>>);

impl OnCommand {
    fn listener_of(observer: &dyn CommandObserver) -> Option<Rc<dyn RenameListener>> {
        let own: &Self = (observer as &dyn Any).downcast_ref()?;
        Some(Rc::clone(&own.0))
    }
}

impl CallObserver for OnCommand {
    fn enter(&self, _: &Interp, _: &Call<'_>) -> Result<()> {
        Ok(())
    }
}

impl CommandObserver for OnCommand {
    fn watches_calls(&self) -> bool {
        false
    }

    fn step_observer(&self) -> Option<Rc<dyn CallObserver>> {
        None
    }

    fn renamed(&self, interp: &Interp, old_name: &Value, new_name: Option<&Value>) {
        contain_cleanup(|| self.0.renamed(interp, old_name, new_name));
    }
}

impl Interp {
    /// Tells `listener` when one of `ops` happens to the variable.
    pub fn add_var_listener(
        &self,
        name: &Value,
        ops: VarOps,
        listener: Rc<dyn VarListener>,
    ) -> Result<()> {
        self.add_var_trace(name, ops, OnVariable(Foreign::new(listener)))
            .map(drop)
    }

    /// The listeners of the variable that a name means here, newest first.
    pub fn var_listeners(&self, name: &Value) -> Result<Vec<Rc<dyn VarListener>>> {
        let traces = self.var_traces(name)?;
        let own = traces.iter().filter_map(|it| it.observer::<OnVariable>());
        Ok(own.map(|own| Rc::clone(&own.0)).collect())
    }

    /// Removes a listener, if the variable has it.
    pub fn remove_var_listener(&self, name: &Value, listener: &Rc<dyn VarListener>) -> Result<()> {
        let is_meant = |own: &OnVariable| Rc::ptr_eq(&own.0, listener);
        self.remove_var_trace(name, |trace| trace.observer().is_some_and(is_meant))
    }

    /// Tells `listener` when the command is renamed or deleted.
    pub fn add_rename_listener(
        &self,
        name: &Value,
        listener: Rc<dyn RenameListener>,
    ) -> Result<()> {
        let command = self.find_command(name)?;
        let command = command.ok_or_else(|| invalid_command(name))?;
        self.add_command_observer(&command, Rc::new(OnCommand(Foreign::new(listener))))
    }

    /// The listeners of the command that a name means here, newest first.
    pub fn rename_listeners(&self, name: &Value) -> Result<Vec<Rc<dyn RenameListener>>> {
        let command = self.find_command(name)?;
        let observers = command.iter().flat_map(|command| command.observer_list());
        Ok(observers
            .filter_map(|observer| OnCommand::listener_of(&*observer))
            .collect())
    }

    /// Removes a listener, if the command has it.
    pub fn remove_rename_listener(
        &self,
        name: &Value,
        listener: &Rc<dyn RenameListener>,
    ) -> Result<()> {
        let Some(command) = self.find_command(name)? else {
            return Ok(());
        };
        for observer in command.observer_list() {
            if OnCommand::listener_of(&*observer).is_some_and(|it| Rc::ptr_eq(&it, listener)) {
                self.remove_command_observer(&command, &observer);
            }
        }
        Ok(())
    }
}
