//! Making a method's frame, with the variables that its class or object has declared.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::method::Method;
use super::object::{Object, Side};
use crate::runtime::names::{Slot, VarFlag};
use crate::runtime::vm::{Frame, NewFrame, Procedure, Unit};
use crate::value::Buffer;
use crate::{Interp, Key, Result, Value};

/// A method's cache of its unit, and of which registers stand for declared variables.
#[derive(Default)]
pub(super) struct DeclaredLinks(RefCell<Option<Rc<LinkPlan>>>);

struct LinkPlan {
    unit: Rc<Unit>,
    /// `System::declarations` when it was made.
    declarations: u64,
    links: Buffer<PlannedLink>,
}

struct PlannedLink {
    name: Key,
    register: usize,
    /// Where the last object had the variable. The objects of a class mostly have theirs in one order.
    place: Cell<usize>,
}

impl LinkPlan {
    #[inline(always)]
    fn holds_for(&self, interp: &Interp, object: &Object) -> bool {
        self.unit.is_valid_for(interp, &object.namespace)
            && self.declarations == object.system.declarations.get()
    }

    /// Links every variable that has a value and is where it was expected. Says whether all were.
    #[inline(always)]
    fn try_apply(&self, frame: &Frame, object: &Object) -> bool {
        let variables = object.namespace.borrow_variables();
        let registers = frame.locals();
        for link in self.links.iter() {
            let var = variables.get_at(&link.name, link.place.get());
            let Some(var) = var.filter(|var| var.is_defined() && var.is(VarFlag::Declared)) else {
                return false;
            };
            registers[link.register].fill_with(Slot::link(var.clone()));
        }
        true
    }

    #[inline(never)]
    fn apply(&self, frame: &Frame, object: &Object) -> Result<()> {
        for link in self.links.iter() {
            let var = object
                .namespace
                .declare_variable_near(&link.name, &link.place)?;
            frame.locals()[link.register].replace(Slot::link(var.resolved()));
        }
        Ok(())
    }
}

impl Object {
    /// Replaces the variables that one side declares.
    pub(super) fn declare_variables(
        &self,
        side: Side,
        names: impl IntoIterator<Item = Key>,
    ) -> Result<()> {
        self.definitions(side).variables.set(names)?;
        self.system.declarations.update(|count| count + 1);
        Ok(())
    }
}

impl Method {
    /// A frame for the method's body, which is `procedure`, with the words after the first `skip`.
    #[inline(always)]
    pub(super) fn frame<'w>(
        &self,
        interp: &Interp,
        procedure: &Procedure,
        object: &Object,
        words: &'w [Value],
        skip: usize,
    ) -> Result<NewFrame<'w>> {
        let known = self.links.0.borrow().clone();
        let plan = match known.filter(|plan| plan.holds_for(interp, object)) {
            Some(plan) => plan,
            None => self.plan(interp, procedure, object)?,
        };
        let frame = procedure
            .signature
            .frame(&plan.unit, &object.namespace, words, skip)?;
        if !plan.try_apply(frame.frame(), object) {
            plan.apply(frame.frame(), object)?;
        }
        Ok(frame)
    }

    #[cold]
    fn plan(
        &self,
        interp: &Interp,
        procedure: &Procedure,
        object: &Object,
    ) -> Result<Rc<LinkPlan>> {
        let unit = procedure.unit(interp, &object.namespace)?;
        let links = self.declared().filter_map(|name| {
            let register = unit.code.body.locals.place_of(&name)?;
            (register >= procedure.signature.parameters.len()).then(|| PlannedLink {
                name,
                register,
                place: Cell::new(0),
            })
        });
        let plan = Rc::new(LinkPlan {
            declarations: object.system.declarations.get(),
            links: Buffer::collect(links)?,
            unit,
        });
        self.links.0.replace(Some(plan.clone()));
        Ok(plan)
    }

    /// The variables that the method's class or object has declared.
    pub(super) fn declared(&self) -> impl Iterator<Item = Key> {
        let declarer = self.declarer.upgrade().into_iter();
        declarer.flat_map(|declarer| declarer.definitions(self.side).variables.get())
    }
}
