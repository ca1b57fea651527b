//! Commands: defining, importing, renaming and deleting them.

use std::any::Any;
use std::cell::{Cell, OnceCell, Ref, RefCell};
use std::fmt;
use std::rc::{Rc, Weak};

use super::Namespace;
use super::builtin::{Builtin, BuiltinAction};
use super::ensemble::Ensemble;
use super::namespace::{Found, Life, split_qualifiers};
use crate::meter::{self, Charge, stack};
use crate::runtime::family::refuse_loop;
use crate::runtime::observe::CommandObservers;
use crate::runtime::vm::{MethodSite, NewFrame, Procedure, ProcedureKind};
use crate::runtime::{Interp, callback};
use crate::value::Buffer;
use crate::{Exception, Key, Outcome, Result, Value};

/// A command that has state.
pub trait Handler: Any {
    /// Runs the command. `words[0]` is the name that it was called by.
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome;

    /// What `interp resolve` calls this kind of command.
    fn kind(&self) -> &'static str {
        "native"
    }

    /// Called once when the command is deleted.
    fn deleted(&self, _interp: &Interp) {}

    /// For an object, the identity of the class that a profile lists its methods under.
    #[doc(hidden)]
    fn class_identity(&self) -> Option<Weak<dyn Any>> {
        None
    }

    /// The name of that class.
    #[doc(hidden)]
    fn class_name(&self) -> Option<Value> {
        None
    }

    /// For a call that comes down to running one procedure, its frame, which the caller's own loop
    /// then runs.
    #[doc(hidden)]
    fn prepare_call<'w>(
        &self,
        _interp: &Interp,
        _words: &'w [Value],
        _site: &MethodSite,
    ) -> Option<PreparedCall<'w>> {
        None
    }
}

/// A procedure's frame, ready to be pushed. Only the engine can name or make one.
pub struct PreparedCall<'w>(pub(crate) Result<NewFrame<'w>>);

impl fmt::Debug for PreparedCall<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("PreparedCall").finish_non_exhaustive()
    }
}

/// What a command does.
#[derive(Clone)]
pub(crate) enum CommandBody {
    Builtin(&'static Builtin),
    Procedure(Rc<Procedure>),
    Import(Rc<Command>),
    Handler(Rc<dyn Handler>),
    Deleted,
}

/// State that few commands need, allocated on first use.
#[derive(Default)]
pub(super) struct CommandExtras {
    observers: CommandObservers,
    importers: RefCell<Buffer<Weak<Command>>>,
    /// The body that the command was made with, if that has been swapped. It hears of the deletion.
    pub(super) original: RefCell<Option<CommandBody>>,
}

pub(crate) struct Command {
    name: RefCell<Key>,
    pub(super) namespace: RefCell<Rc<Namespace>>,
    pub(super) body: RefCell<CommandBody>,
    extras: OnceCell<Box<CommandExtras>>,
    /// Whether any of its own observers watches its calls.
    is_observed: Cell<bool>,
    is_hidden: Cell<bool>,
    is_deleted: Cell<bool>,
    charge: Charge,
}

impl Command {
    pub(in crate::runtime) fn new(
        namespace: &Rc<Namespace>,
        name: Key,
        body: CommandBody,
    ) -> Rc<Self> {
        let command = Rc::new(Self {
            name: RefCell::new(name),
            namespace: RefCell::new(namespace.clone()),
            body: RefCell::new(body),
            extras: OnceCell::new(),
            is_observed: Cell::new(false),
            is_hidden: Cell::new(false),
            is_deleted: Cell::new(false),
            charge: Charge::note(size_of::<Self>() + 32),
        });
        command.tell_procedure_its_name();
        command
    }

    pub(in crate::runtime) fn for_row(
        namespace: &Rc<Namespace>,
        row: &'static Builtin,
        is_refused: bool,
    ) -> Result<Rc<Self>> {
        let body = match row.action {
            _ if is_refused => CommandBody::Handler(Rc::new(Refusal {
                ensemble: namespace.tail.clone(),
                subcommand: row.name,
            })),
            BuiltinAction::Procedure(body) => CommandBody::Procedure(Rc::new(Procedure::new(
                &row.usage.into(),
                body.into(),
                ProcedureKind::Named,
            )?)),
            BuiltinAction::Ensemble(path) => {
                CommandBody::Handler(Rc::new(Ensemble::for_row(namespace, row, path)?))
            }
            BuiltinAction::Run(_) | BuiltinAction::Update(..) => CommandBody::Builtin(row),
        };
        Ok(Self::new(namespace, row.name.into(), body))
    }

    pub(crate) fn name(&self) -> Key {
        self.name.borrow().clone()
    }

    pub(crate) fn namespace(&self) -> Rc<Namespace> {
        self.namespace.borrow().clone()
    }

    pub(crate) fn full_name(&self) -> Value {
        self.namespace.borrow().qualify(&self.name.borrow())
    }

    #[inline]
    pub(crate) fn body(&self) -> CommandBody {
        self.body.borrow().clone()
    }

    /// The body, for as long as no script runs.
    #[inline(always)]
    pub(in crate::runtime) fn borrow_body(&self) -> Ref<'_, CommandBody> {
        self.body.borrow()
    }

    /// The namespace, for as long as no script runs.
    #[inline(always)]
    pub(in crate::runtime) fn borrow_namespace(&self) -> Ref<'_, Rc<Namespace>> {
        self.namespace.borrow()
    }

    /// Replaces the body of a command that no cache knows of yet.
    pub(in crate::runtime) fn set_body(&self, body: CommandBody) {
        self.body.replace(body);
    }

    pub(crate) fn is_deleted(&self) -> bool {
        self.is_deleted.get()
    }

    /// The command that this one imports, however indirectly, or else itself.
    pub(crate) fn origin(self: &Rc<Self>) -> Rc<Command> {
        let mut command = self.clone();
        while let CommandBody::Import(target) = command.body() {
            command = target;
        }
        command
    }

    pub(crate) fn procedure(self: &Rc<Self>) -> Option<Rc<Procedure>> {
        if let CommandBody::Procedure(procedure) = self.origin().body() {
            Some(procedure)
        } else {
            None
        }
    }

    /// The command's handler, if it is of this type.
    pub(crate) fn handler<T: Handler>(&self) -> Option<Rc<T>> {
        let CommandBody::Handler(handler) = self.body() else {
            return None;
        };
        Rc::<dyn Any>::downcast(handler).ok()
    }

    #[inline]
    pub(in crate::runtime) fn is_hidden(&self) -> bool {
        self.is_hidden.get()
    }

    pub(in crate::runtime) fn set_hidden(&self, is_hidden: bool) {
        self.is_hidden.set(is_hidden);
    }

    /// Whether its calls must go through [`Interp::call_observed`].
    #[inline(always)]
    pub(in crate::runtime) fn is_observed(&self) -> bool {
        self.is_observed.get()
    }

    pub(in crate::runtime) fn observers(&self) -> &CommandObservers {
        &self.extras().observers
    }

    /// As [`Command::observers`], and allocates nothing for a command that has never had any.
    pub(in crate::runtime) fn existing_observers(&self) -> Option<&CommandObservers> {
        Some(&self.extras.get()?.observers)
    }

    /// Drops every observer without telling it.
    pub(super) fn drop_observers(&self) {
        if let Some(observers) = self.existing_observers() {
            observers.clear();
            self.is_observed.set(false);
        }
    }

    pub(super) fn extras(&self) -> &CommandExtras {
        self.extras.get_or_init(|| {
            self.charge.add(size_of::<CommandExtras>());
            Box::default()
        })
    }

    fn take_importers(&self) -> Buffer<Weak<Command>> {
        let extras = self.extras.get();
        extras
            .map(|extras| extras.importers.take())
            .unwrap_or_default()
    }

    pub(in crate::runtime) fn set_name(&self, namespace: &Rc<Namespace>, name: Key) {
        self.name.replace(name);
        self.namespace.replace(namespace.clone());
        self.tell_procedure_its_name();
    }

    fn tell_procedure_its_name(&self) {
        if let CommandBody::Procedure(procedure) = &*self.body.borrow() {
            procedure.signature.set_name(self.full_name());
        }
    }
}

/// Stands in a sandbox for a subcommand that is hidden there.
struct Refusal {
    ensemble: Key,
    subcommand: &'static str,
}

impl Handler for Refusal {
    fn call(&self, _: &Interp, _: &[Value]) -> Outcome {
        let message = format!(
            "not allowed to invoke subcommand {} of {}",
            self.subcommand, self.ensemble
        );
        Err(Exception::error(message).with_code(["TCL", "SAFE", "SUBCOMMAND"]))
    }

    fn kind(&self) -> &'static str {
        "builtin"
    }
}

impl Interp {
    /// Defines a command, in the current namespace unless the name is qualified.
    ///
    /// A panic in the handler fails that call only.
    pub fn create_handler(&self, name: &str, handler: Rc<dyn Handler>) -> Result<()> {
        self.define_here(name, callback::contained(handler))
    }

    pub(in crate::runtime) fn define_here(&self, name: &str, body: CommandBody) -> Result<()> {
        let (path, tail) = split_qualifiers(name);
        self.define(&self.ensure_namespace(path)?, tail.into(), body)
            .map(drop)
    }

    /// As [`Interp::create_handler`], where an unqualified name is global.
    pub(crate) fn define_global(&self, name: &str, body: CommandBody) -> Result<Rc<Command>> {
        let (path, tail) = split_qualifiers(name);
        let namespace = if path.is_empty() {
            self.global().clone()
        } else {
            self.ensure_namespace(path)?
        };
        self.define(&namespace, tail.into(), body)
    }

    /// Defines a command in place of any of that name. Imports of the old one follow the new.
    pub(crate) fn define(
        &self,
        namespace: &Rc<Namespace>,
        name: Key,
        body: CommandBody,
    ) -> Result<Rc<Command>> {
        self.check_alive()?;
        meter::check()?;
        let mut importers = Buffer::new();
        let mut successor = None;
        if let Some(Found::Own(old)) = namespace.find(&name) {
            importers = old.take_importers();
            self.delete_command(&old);
            // A delete trace may have taken the namespace with it.
            if namespace.life.get() == Life::Dead {
                successor = Some(self.ensure_namespace(&namespace.name.text()?)?);
            }
        }
        let command = Command::new(successor.as_ref().unwrap_or(namespace), name, body);
        let listed = self.list_command(&command);
        for importer in importers.iter().filter_map(Weak::upgrade) {
            importer.body.replace(CommandBody::Import(command.clone()));
        }
        if !importers.is_empty() {
            command.extras().importers.replace(importers);
        }
        listed
            .inspect_err(|_| self.delete_command(&command))
            .map(|()| command)
    }

    pub(crate) fn import(&self, namespace: &Rc<Namespace>, original: &Rc<Command>) -> Result<()> {
        let import = self.define(
            namespace,
            original.name(),
            CommandBody::Import(original.clone()),
        )?;
        let noted = original.extras().importers.borrow_mut().push_weak(&import);
        noted.inspect_err(|_| self.delete_command(&import))
    }

    /// Enters a command in its namespace's table.
    pub(in crate::runtime) fn list_command(&self, command: &Rc<Command>) -> Result<()> {
        let namespace = command.namespace();
        let name = command.name();
        if namespace.life.get() == Life::Dead && !namespace.is_global() {
            return Err(Exception::error(format!(
                "can't create command \"{name}\": unknown namespace"
            )));
        }
        let displaced = namespace
            .commands
            .borrow_mut()
            .insert(name, Some(command.clone()))?;
        namespace.exports_changed();
        namespace.leave_shared_scope();
        // A delete trace may have put back a command of the same name. That one is deleted with no
        // traces fired.
        if let Some(Some(displaced)) = displaced {
            displaced.drop_observers();
            self.delete_command(&displaced);
        }
        self.command_changed(command);
        self.notify_named(command)
    }

    /// Takes a command out of a table, unless another has taken its place.
    pub(in crate::runtime) fn unlist_command(
        &self,
        command: &Rc<Command>,
        namespace: &Namespace,
        name: &Key,
    ) {
        let is_listed = namespace
            .commands
            .borrow()
            .get(name)
            .is_some_and(|held| held.as_ref().is_some_and(|held| Rc::ptr_eq(held, command)));
        if is_listed {
            namespace.unlist_command(name);
        }
        self.name_changed(name);
    }

    /// Invalidates the inline caches for a command's name, and any code that inlined it.
    pub(crate) fn command_changed(&self, command: &Command) {
        self.name_changed(&command.name());
    }

    /// Records whether a command's own observers watch its calls, which caches and code depend on.
    pub(in crate::runtime) fn set_observed(&self, command: &Command, is_observed: bool) {
        if command.is_observed.replace(is_observed) != is_observed {
            self.command_changed(command);
        }
    }

    fn name_changed(&self, name: &Key) {
        self.family().invalidate_name(name);
        if !self.is_deleted() && self.builtins().has_name(&name.as_text()) {
            self.invalidate_compiled_code();
        }
    }

    /// Deletes a command and its imports, after its delete traces have run.
    pub(crate) fn delete_command(&self, command: &Rc<Command>) {
        let mut pending = smallvec::SmallVec::<[_; 2]>::from_elem(command.clone(), 1);
        let mut ended = smallvec::SmallVec::<[_; 2]>::new();
        while let Some(command) = pending.pop() {
            if !command.is_deleted.replace(true) {
                self.notify_renamed(&command, || command.full_name(), None);
                pending.extend(command.take_importers().iter().filter_map(Weak::upgrade));
                let original = command
                    .extras
                    .get()
                    .and_then(|extras| extras.original.take());
                if let CommandBody::Handler(handler) = original.unwrap_or_else(|| command.body()) {
                    // One deletion can lead to another, as often as a script has arranged.
                    stack::recurse_regardless(|| handler.deleted(self));
                }
                command.drop_observers();
                ended.push(command.clone());
            }
            match command.is_hidden.get() {
                true => self.unlist_hidden(&command),
                false => self.unlist_command(&command, &command.namespace(), &command.name()),
            }
        }
        // Until now an import's delete trace could still call the original through it.
        ended
            .iter()
            .for_each(|command| drop(command.body.replace(CommandBody::Deleted)));
    }

    /// `rename`. An empty new name deletes.
    pub(crate) fn rename_command(&self, old: &Value, new: &Value) -> Result<()> {
        let Some(command) = self.find_command(old)? else {
            let verb = if new.is_empty() { "delete" } else { "rename" };
            return Err(
                Exception::error(format!("can't {verb} \"{old}\": command doesn't exist"))
                    .looking_up("COMMAND", old),
            );
        };
        if new.is_empty() {
            self.delete_command(&command);
            return Ok(());
        }
        let text = new.text()?;
        let (path, tail) = split_qualifiers(&text);
        let namespace = self.ensure_namespace(path)?;
        let name = Key::from(tail);
        if namespace.find(&name).is_some() {
            let error =
                Exception::error(format!("can't rename to \"{new}\": command already exists"));
            return Err(error.with_code(["TCL", "OPERATION", "RENAME", "TARGET_EXISTS"]));
        }
        let old_namespace = command.namespace();
        let old_name = command.name();
        let old_full_name = command.full_name();
        command.set_name(&namespace, name.clone());
        if let Err(error) = self
            .list_command(&command)
            .and_then(|()| refuse_loop(&command))
        {
            self.unlist_command(&command, &namespace, &name);
            command.set_name(&old_namespace, old_name);
            return Err(error);
        }
        self.notify_renamed(&command, || old_full_name, Some(&command.full_name()));
        self.unlist_command(&command, &old_namespace, &old_name);
        Ok(())
    }
}
