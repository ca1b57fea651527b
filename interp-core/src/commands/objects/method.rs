//! Methods.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::declared::CachedPlan;
use super::invoke::{Invocation, Receiver};
use super::object::{Object, Side};
use crate::meter::Charge;
use crate::runtime::names::Command;
use crate::runtime::vm::Procedure;
use crate::{Interp, Key, Outcome, Result, Value};

/// A method written in Rust. It gets the whole command, of which `Invocation::skip` words name it.
pub(super) type Native = fn(&Interp, &Invocation, &[Value]) -> Outcome;

#[derive(Clone)]
pub(super) enum MethodAction {
    Procedure(Rc<Procedure>),
    Forward(Value),
    Native(Native),
}

pub(super) struct Method {
    pub(super) name: RefCell<Key>,
    /// Absent from a record that only exports or unexports an inherited method.
    pub(super) action: Option<MethodAction>,
    pub(super) is_public: Cell<bool>,
    pub(super) declarer: Weak<Object>,
    pub(super) side: Side,
    pub(super) cached: CachedPlan,
    _charge: Charge,
}

impl Method {
    pub(super) fn new(
        declarer: &Rc<Object>,
        side: Side,
        name: Key,
        action: Option<MethodAction>,
    ) -> Rc<Self> {
        Rc::new(Self {
            is_public: Cell::new(
                name.as_text()
                    .starts_with(|first: char| first.is_ascii_lowercase()),
            ),
            name: RefCell::new(name),
            action,
            declarer: Rc::downgrade(declarer),
            side,
            cached: CachedPlan::default(),
            _charge: Charge::note(size_of::<Self>() + 16),
        })
    }

    /// Defines a method, in place of any of that name.
    pub(super) fn define(
        declarer: &Rc<Object>,
        side: Side,
        name: Key,
        action: Option<MethodAction>,
    ) -> Result<Rc<Self>> {
        let method = Self::new(declarer, side, name.clone(), action);
        declarer
            .definitions(side)
            .methods
            .borrow_mut()
            .insert(name, method.clone())?;
        declarer.redefined(side);
        Ok(method)
    }

    pub(super) fn name(&self) -> Value {
        self.name.borrow().clone().into()
    }

    pub(super) fn declarer_name(&self) -> Value {
        self.declarer
            .upgrade()
            .map(|declarer| declarer.name())
            .unwrap_or_default()
    }

    /// What `info class methodtype` says.
    pub(super) fn type_name(&self) -> Value {
        match self.action {
            Some(MethodAction::Forward(_)) => "forward".into(),
            Some(MethodAction::Native(_))
                if !self.name.borrow().as_text().starts_with(['<', '-']) =>
            {
                format!("core method: \"{}\"", self.name.borrow()).into()
            }
            _ => "method".into(),
        }
    }
}

/// The methods with Tcl bodies that an object's command declares, for itself or for its instances.
/// Each is named by a list of the declarer and the method.
pub(in crate::commands) fn procedure_methods(command: &Command) -> Vec<(Value, Rc<Procedure>)> {
    let Some(receiver) = command.handler::<Receiver>().filter(|it| it.is_public) else {
        return Vec::new();
    };
    let object = &receiver.object;
    let mut methods: Vec<Rc<Method>> = Vec::new();
    for side in object.sides() {
        methods.extend(object.definitions(side).methods.borrow().values().cloned());
    }
    if let Some(class) = object.as_class.get() {
        methods.extend(class.constructor.borrow().clone());
        methods.extend(class.destructor.borrow().clone());
    }
    let named = |method: &Rc<Method>| match &method.action {
        Some(MethodAction::Procedure(procedure)) => {
            let name = Value::list([method.declarer_name(), method.name()]);
            Some((name, procedure.clone()))
        }
        _ => None,
    };
    methods.iter().filter_map(named).collect()
}
