//! Objects and classes. A class is an object with a second set of definitions, for its instances.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

use super::chain::Chains;
use super::invoke::Receiver;
use super::method::Method;
use super::system::System;
use crate::meter::{self, Charge};
use crate::runtime::names::{Command, Namespace};
use crate::value::Buffer;
use crate::{Exception, Interp, Key, Result, Table, Value};

/// Whether a definition is for the object itself or for a class's instances.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Object,
    Class,
}

impl Side {
    pub(super) fn noun(self) -> &'static str {
        if self == Side::Class {
            "class"
        } else {
            "object"
        }
    }
}

/// A list that is replaced whole, so that a reader can keep it while scripts run.
pub(super) struct SnapshotList<T>(RefCell<Option<Rc<Buffer<T>>>>);

impl<T> Default for SnapshotList<T> {
    fn default() -> Self {
        Self(RefCell::new(None))
    }
}

impl<T: Clone> SnapshotList<T> {
    #[inline]
    pub(super) fn items(&self) -> Option<Rc<Buffer<T>>> {
        self.0.borrow().clone()
    }

    pub(super) fn get(&self) -> impl Iterator<Item = T> + use<T> {
        let items = self.items();
        (0..).map_while(move |at| items.as_ref()?.get(at).cloned())
    }

    pub(super) fn set(&self, items: impl IntoIterator<Item = T>) -> Result<()> {
        self.0.replace(Some(Rc::new(Buffer::collect(items)?)));
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct Definitions {
    pub(super) methods: RefCell<Table<Rc<Method>>>,
    pub(super) mixins: SnapshotList<Rc<Object>>,
    pub(super) filters: SnapshotList<Key>,
    pub(super) variables: SnapshotList<Key>,
    /// The call chains of the object, or of those instances that have no definitions of their own.
    pub(super) chains: Chains,
}

/// Objects by their numbers, in the order in which they were added.
#[derive(Default)]
pub(super) struct Members(RefCell<Table<Weak<Object>>>);

impl Members {
    pub(super) fn add(&self, object: &Rc<Object>) -> Result<()> {
        self.0
            .borrow_mut()
            .insert(object.number.clone(), Rc::downgrade(object))
            .map(drop)
    }

    pub(super) fn remove(&self, object: &Object) {
        self.0.borrow_mut().remove(&object.number);
    }

    pub(super) fn all(&self) -> Vec<Rc<Object>> {
        self.0.borrow().values().filter_map(Weak::upgrade).collect()
    }
}

#[derive(Default)]
pub(super) struct Class {
    pub(super) definitions: Definitions,
    pub(super) constructor: RefCell<Option<Rc<Method>>>,
    pub(super) destructor: RefCell<Option<Rc<Method>>>,
    pub(super) superclasses: SnapshotList<Rc<Object>>,
    pub(super) subclasses: Members,
    pub(super) instances: Members,
    /// The classes, and the objects, that have mixed this one in.
    pub(super) mixed_into_classes: Members,
    pub(super) mixed_into_objects: Members,
    /// Whether the object has ceased to be a class.
    pub(super) is_revoked: Cell<bool>,
    /// Whether its instances are classes, as of an epoch.
    pub(super) is_metaclass: Cell<(u64, bool)>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum ObjectState {
    Alive,
    /// The destructor has run, is running or is not to run.
    Destructed,
    Deleted,
}

pub(super) struct Object {
    pub(super) system: Rc<System>,
    pub(super) number: Key,
    pub(super) namespace: Rc<Namespace>,
    pub(super) command: RefCell<Weak<Command>>,
    /// `my`, which a script may rename.
    pub(super) private_command: RefCell<Weak<Command>>,
    /// The full name that it had when its command was deleted.
    pub(super) last_name: RefCell<Value>,
    pub(super) class: RefCell<Option<Rc<Object>>>,
    pub(super) own: OnceCell<Box<Definitions>>,
    pub(super) as_class: OnceCell<Box<Class>>,
    pub(super) stage: Cell<ObjectState>,
    /// Whether one of its filters is running, during which none is applied.
    pub(super) is_filtering: Cell<bool>,
    pub(super) charge: Charge,
}

impl Object {
    /// The object that a command's name stands for, if any.
    pub(super) fn find(interp: &Interp, name: &Value) -> Result<Option<Rc<Object>>> {
        let receiver = interp
            .find_command(name)?
            .and_then(|command| command.origin().handler::<Receiver>());
        Ok(receiver
            .filter(|receiver| receiver.is_public)
            .map(|receiver| receiver.object.clone()))
    }

    pub(super) fn named(interp: &Interp, name: &Value) -> Result<Rc<Object>> {
        Self::find(interp, name)?.ok_or_else(|| {
            Exception::error(format!("{name} does not refer to an object"))
                .looking_up("OBJECT", name)
        })
    }

    pub(super) fn name(&self) -> Value {
        self.command.borrow().upgrade().map_or_else(
            || self.last_name.borrow().clone(),
            |command| command.full_name(),
        )
    }

    #[inline]
    pub(super) fn class(&self) -> Option<Rc<Object>> {
        self.class.borrow().clone()
    }

    pub(super) fn is_class(&self) -> bool {
        self.as_class
            .get()
            .is_some_and(|class| !class.is_revoked.get())
    }

    /// The sides that have definitions.
    pub(super) fn sides(&self) -> impl Iterator<Item = Side> {
        [
            self.own.get().map(|_| Side::Object),
            self.is_class().then_some(Side::Class),
        ]
        .into_iter()
        .flatten()
    }

    /// What makes the object a class, which it becomes if it was not.
    pub(super) fn class_part(&self) -> &Class {
        self.as_class.get_or_init(|| {
            self.charge.add(size_of::<Class>());
            Box::default()
        })
    }

    pub(super) fn definitions(&self, side: Side) -> &Definitions {
        match side {
            Side::Class => &self.class_part().definitions,
            Side::Object => self.own.get_or_init(|| {
                self.charge.add(size_of::<Definitions>());
                Box::default()
            }),
        }
    }

    pub(super) fn set_class(self: &Rc<Self>, class: &Rc<Object>) -> Result<()> {
        self.class
            .replace(Some(class.clone()))
            .inspect(|old| old.class_part().instances.remove(self));
        class.class_part().instances.add(self)
    }

    pub(super) fn set_superclasses(self: &Rc<Self>, classes: &[Rc<Object>]) -> Result<()> {
        if !classes.is_empty() {
            self.class_part().is_revoked.set(false);
        }
        self.relink(&self.class_part().superclasses, classes, |class| {
            &class.subclasses
        })
    }

    pub(super) fn set_mixins(self: &Rc<Self>, side: Side, classes: &[Rc<Object>]) -> Result<()> {
        self.relink(&self.definitions(side).mixins, classes, |class| {
            if side == Side::Class {
                &class.mixed_into_classes
            } else {
                &class.mixed_into_objects
            }
        })
    }

    /// Replaces a list of classes, and tells each of them.
    fn relink(
        self: &Rc<Self>,
        list: &SnapshotList<Rc<Object>>,
        classes: &[Rc<Object>],
        users: impl Fn(&Class) -> &Members,
    ) -> Result<()> {
        // Every allocation comes first, so that a memory limit leaves the old list unchanged.
        let new = (!classes.is_empty())
            .then(|| Buffer::collect(classes.iter().cloned()))
            .transpose()?;
        list.get()
            .for_each(|old| users(old.class_part()).remove(self));
        list.0.replace(new.map(Rc::new));
        meter::uninterrupted(|| {
            classes
                .iter()
                .try_for_each(|class| users(class.class_part()).add(self))
        })
    }

    /// Whether this class is `ancestor`, or inherits it or mixes it in, directly or indirectly.
    pub(super) fn reaches(self: &Rc<Self>, ancestor: &Object) -> Result<bool> {
        let mut pending = vec![self.clone()];
        let mut seen = Table::new();
        while let Some(class) = pending.pop() {
            meter::check()?;
            if std::ptr::eq(&*class, ancestor) {
                return Ok(true);
            }
            if seen.insert(class.number.clone(), ())?.is_none() {
                pending.extend(
                    class
                        .class_part()
                        .superclasses
                        .get()
                        .chain(class.definitions(Side::Class).mixins.get()),
                );
            }
        }
        Ok(false)
    }
}

/// The names of some objects, as a list.
pub(super) fn names(objects: impl IntoIterator<Item = Rc<Object>>) -> crate::Outcome {
    Ok(Buffer::collect(objects.into_iter().map(|object| object.name()))?.into())
}
