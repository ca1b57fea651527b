//! Creating and destroying objects.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use super::chain::Purpose;
use super::invoke::{Invocation, Receiver};
use super::object::{Object, ObjectState, Side};
use super::system::System;
use crate::meter::{self, Charge};
use crate::runtime::names::{CommandBody, Namespace, split_qualifiers};
use crate::runtime::tasks::event;
use crate::runtime::unique_number;
use crate::{Exception, Interp, Key, Result, Value};

impl System {
    /// A namespace for a new object: the one asked for, unless that exists.
    fn new_namespace(&self, interp: &Interp, wanted: Option<&Value>) -> Result<Rc<Namespace>> {
        if let Some(name) = wanted.map(Value::text).transpose()?
            && interp
                .walk_namespaces(&interp.current_namespace(), &name)
                .is_none()
        {
            return interp.ensure_namespace(&name);
        }
        let home = interp.ensure_namespace("::oo")?;
        loop {
            meter::check()?;
            self.last_number.update(|number| number + 1);
            let name = Key::new(&Value::join(&[
                const { Value::word("Obj") },
                self.last_number.get().into(),
            ])?)?;
            if home.child(&name).is_none() && home.find(&name).is_none() {
                return home.add_child(&name, None);
            }
        }
    }

    /// An object with its namespace and commands, and as yet no class.
    pub(super) fn allocate(
        self: &Rc<Self>,
        interp: &Interp,
        name: Option<&Value>,
        namespace: Option<&Value>,
    ) -> Result<Rc<Object>> {
        let place = name
            .map(|name| unused_command_name(interp, name))
            .transpose()?;
        let charge = Charge::take(size_of::<Object>() + 96)?;
        let namespace = self.new_namespace(interp, namespace)?;
        let (home, tail) = place.unwrap_or_else(|| {
            (
                namespace
                    .parent()
                    .unwrap_or_else(|| interp.global().clone()),
                namespace.tail.clone(),
            )
        });
        let object = Rc::new(Object {
            system: self.clone(),
            number: Key::new(&unique_number().into())?,
            namespace: namespace.clone(),
            command: RefCell::default(),
            private_command: RefCell::default(),
            last_name: RefCell::default(),
            class: RefCell::new(None),
            own: OnceCell::new(),
            as_class: OnceCell::new(),
            stage: Cell::new(ObjectState::Alive),
            is_filtering: Cell::new(false),
            charge,
        });
        let receiver = |is_public| {
            CommandBody::Handler(Rc::new(Receiver {
                object: object.clone(),
                is_public,
            }))
        };
        object.private_command.replace(Rc::downgrade(&interp.define(
            &namespace,
            const { Key::word("my") },
            receiver(false),
        )?));
        namespace.share_scope(self.helpers.clone(), self.scope);
        let command = interp.define(&home, tail, receiver(true))?;
        object.command.replace(Rc::downgrade(&command));
        namespace.settings().dependants.push_weak(&command)?;
        Ok(object)
    }
}

/// The namespace and name for a new object's command, which must not exist.
fn unused_command_name(interp: &Interp, name: &Value) -> Result<(Rc<Namespace>, Key)> {
    let text = name.text()?;
    let (path, tail) = split_qualifiers(&text);
    let home = interp.ensure_namespace(path)?;
    let tail = Key::from(tail);
    if home.find(&tail).is_some() {
        let message =
            format!("can't create object \"{name}\": command already exists with that name");
        return Err(Exception::error(message).with_code(["TCL", "OO", "OVERWRITE_OBJECT"]));
    }
    Ok((home, tail))
}

impl Object {
    /// A new instance of this class, whose constructor has not run.
    pub(super) fn instantiate(
        self: &Rc<Self>,
        interp: &Interp,
        name: Option<&Value>,
        namespace: Option<&Value>,
    ) -> Result<Rc<Object>> {
        let object = self.system.allocate(interp, name, namespace)?;
        object.set_class(self)?;
        if self.is_metaclass()? {
            object.set_superclasses(&[self.system.root_object()?])?;
        }
        Ok(object)
    }

    pub(super) fn is_metaclass(self: &Rc<Self>) -> Result<bool> {
        let (epoch, answer) = self.class_part().is_metaclass.get();
        if epoch == self.system.epoch.get() {
            return Ok(answer);
        }
        let answer = self.reaches(&*self.system.root_class()?)?;
        self.class_part()
            .is_metaclass
            .set((self.system.epoch.get(), answer));
        Ok(answer)
    }

    /// Runs the constructors or the destructors.
    fn run_chain(
        self: &Rc<Self>,
        interp: &Interp,
        purpose: Purpose,
        words: &[Value],
        skip: usize,
    ) -> Result<()> {
        meter::check()?;
        let chain = self.chain(&Key::default(), purpose)?;
        if chain.steps.is_empty() {
            return Ok(());
        }
        interp
            .run_tail_calls(
                Invocation {
                    object: self.clone(),
                    chain,
                    index: 0,
                    skip,
                }
                .run(interp, words),
            )
            .map(drop)
    }

    /// Runs the constructor with the words after the first `skip`. If it fails, the object is
    /// deleted.
    pub(super) fn construct(
        self: &Rc<Self>,
        interp: &Interp,
        words: &[Value],
        skip: usize,
    ) -> Result<()> {
        let constructed = self.run_chain(interp, Purpose::Constructor, words, skip);
        if self.stage.get() == ObjectState::Deleted
            && !constructed.as_ref().is_err_and(Exception::is_error)
        {
            return Err(
                Exception::error("object deleted in constructor").with_code([
                    "TCL",
                    "OO",
                    "STILLBORN",
                ]),
            );
        }
        constructed.inspect_err(|_| self.delete(interp))
    }

    /// Runs the destructor, unless it has been run.
    pub(super) fn destruct(self: &Rc<Self>, interp: &Interp) -> Result<()> {
        if self.stage.get() != ObjectState::Alive || interp.is_deleted() {
            return Ok(());
        }
        self.stage.set(ObjectState::Destructed);
        self.run_chain(interp, Purpose::Destructor, &[], 0)
    }

    pub(super) fn delete(&self, interp: &Interp) {
        let command = self.command.borrow().upgrade();
        command.inspect(|command| interp.delete_command(command));
    }

    /// Destroys an object whose command is being deleted.
    pub(super) fn destroy_object(self: &Rc<Self>, interp: &Interp) {
        self.last_name.replace(self.name());
        if !interp.is_deleted() {
            self.delete_dependants(interp);
            if let Err(error) = interp.pinned(|| self.destruct(interp))
                && interp.may_catch(&error)
            {
                event::report_background_error(interp, error);
            }
            let private_command = self.private_command.borrow().upgrade();
            private_command.inspect(|command| interp.delete_command(command));
            interp.delete_namespace(&self.namespace);
        }
        self.stage.set(ObjectState::Deleted);
        self.break_references();
    }

    /// Deleting a class deletes its subclasses, its instances and whatever has mixed it in.
    fn delete_dependants(&self, interp: &Interp) {
        let Some(class) = self.as_class.get() else {
            return;
        };
        for members in [
            &class.mixed_into_classes,
            &class.subclasses,
            &class.instances,
            &class.mixed_into_objects,
        ] {
            members
                .all()
                .iter()
                .filter(|member| !std::ptr::eq(&***member, self))
                .for_each(|member| member.delete(interp));
        }
    }

    /// Drops every reference to another object, so that no cycle or long chain of them is left.
    fn break_references(self: &Rc<Self>) {
        self.class
            .take()
            .inspect(|class| class.class_part().instances.remove(self));
        self.sides().for_each(|side| self.clear(side));
    }

    pub(super) fn revoke_class(self: &Rc<Self>, interp: &Interp) {
        self.delete_dependants(interp);
        self.clear(Side::Class);
        self.class_part().is_revoked.set(true);
    }

    fn clear(self: &Rc<Self>, side: Side) {
        // Setting an empty list allocates nothing, and so cannot fail.
        let _ = self.set_mixins(side, &[]);
        self.definitions(side).methods.take();
        self.definitions(side).chains.clear();
        if side == Side::Class {
            let _ = self.set_superclasses(&[]);
            self.class_part().constructor.take();
            self.class_part().destructor.take();
            self.redefined(side);
        }
    }
}
