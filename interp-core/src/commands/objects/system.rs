//! The object system of one interpreter, and its root classes.

use std::cell::{Cell, OnceCell};
use std::rc::{Rc, Weak};

use super::method::{Method, MethodAction, Native};
use super::object::{Object, ObjectState, Side};
use super::{core_methods, slots};
use crate::runtime::names::Namespace;
use crate::runtime::unique_number;
use crate::{Exception, Interp, Result, Value};

pub(super) struct System {
    /// Changes with any class's definitions.
    pub(super) epoch: Cell<u64>,
    /// Changes with any class's or object's declared variables.
    pub(super) declarations: Cell<u64>,
    pub(super) last_number: Cell<u64>,
    /// The path and the scope that objects' namespaces start with.
    pub(super) helpers: Rc<[Weak<Namespace>]>,
    pub(super) scope: u64,
    /// `oo::object` and `oo::class`.
    roots: OnceCell<[Weak<Object>; 2]>,
}

impl System {
    fn root(&self, index: usize) -> Result<Rc<Object>> {
        let root = self
            .roots
            .get()
            .and_then(|roots| roots[index].upgrade())
            .filter(|root| root.stage.get() != ObjectState::Deleted);
        root.ok_or_else(|| {
            Exception::error("the root classes have been deleted").with_code([
                "TCL",
                "OO",
                "MONKEY_BUSINESS",
            ])
        })
    }

    pub(super) fn root_object(&self) -> Result<Rc<Object>> {
        self.root(0)
    }

    pub(super) fn root_class(&self) -> Result<Rc<Object>> {
        self.root(1)
    }
}

/// Gives a class or object methods written in Rust, each exported or not.
pub(super) fn add_natives(
    declarer: &Rc<Object>,
    side: Side,
    methods: &[(&str, bool, Native)],
) -> Result<()> {
    for &(name, is_public, native) in methods {
        Method::define(
            declarer,
            side,
            name.into(),
            Some(MethodAction::Native(native)),
        )?
        .is_public
        .set(is_public);
    }
    Ok(())
}

/// Makes the objects that `::oo` starts with.
pub(crate) fn set_up(interp: &Interp, home: &Rc<Namespace>) -> Result<()> {
    let system = Rc::new(System {
        epoch: Cell::new(1),
        declarations: Cell::new(0),
        last_number: Cell::new(0),
        helpers: Rc::new([Rc::downgrade(&interp.ensure_namespace("::oo::Helpers")?)]),
        scope: unique_number(),
        roots: OnceCell::new(),
    });
    home.settings().exports.push("[a-z]*".into())?;
    for name in ["::oo::version", "::oo::patchlevel"] {
        interp.set_var(&name.into(), "1.1.0".into())?;
    }
    for name in ["::oo::define", "::oo::objdefine"] {
        interp.ensure_namespace(name)?.settings().unknown = Some("::oo::UnknownDefinition".into());
    }
    let allocate = |name: &str| system.allocate(interp, Some(&Value::from(name)), None);
    let object = allocate("::oo::object")?;
    let class = allocate("::oo::class")?;
    system
        .roots
        .get_or_init(|| [&object, &class].map(Rc::downgrade));
    object.set_class(&class)?;
    class.set_class(&class)?;
    class.set_superclasses(std::slice::from_ref(&object))?;
    add_natives(&object, Side::Class, core_methods::OF_OBJECTS)?;
    add_natives(&class, Side::Class, core_methods::OF_CLASSES)?;
    Method::define(&class, Side::Object, "new".into(), None)?
        .is_public
        .set(false);
    let constructor = Method::new(
        &class,
        Side::Class,
        "<constructor>".into(),
        Some(MethodAction::Native(core_methods::construct_class)),
    );
    class.class_part().constructor.replace(Some(constructor));
    slots::set_up(interp, &class)
}
