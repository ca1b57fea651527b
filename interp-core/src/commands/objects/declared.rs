//! Giving a method's frame the variables that its class or object has declared.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::method::Method;
use super::object::{Object, Side};
use crate::compile::{CompiledCode, Role};
use crate::runtime::names::{Slot, VarFlag};
use crate::runtime::vm::Frame;
use crate::value::Buffer;
use crate::{Key, Result};

/// A method's cache of which of its registers stand for declared variables.
#[derive(Default)]
pub(super) struct DeclaredLinks(RefCell<Option<Rc<LinkPlan>>>);

struct LinkPlan {
    /// The code that it was made for. Holding this keeps its address from being used again.
    code: Weak<CompiledCode>,
    /// `System::declarations` at that time.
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
    fn holds_for(&self, frame: &Frame, object: &Object) -> bool {
        self.code.as_ptr() == Rc::as_ptr(&frame.unit().code)
            && self.declarations == object.system.declarations.get()
    }

    /// Links every variable that has a value and is where it was expected. Says whether all were.
    #[inline(always)]
    fn try_apply(&self, frame: &Frame, object: &Object) -> bool {
        let variables = object.namespace.borrow_variables();
        let registers = frame.locals();
        self.links.iter().all(|link| {
            let var = variables.get_at(&link.name, link.place.get());
            let var = var.filter(|var| var.is(VarFlag::Declared) && var.is_defined());
            var.inspect(|&var| registers[link.register].fill_with(Slot::link(var.clone())))
                .is_some()
        })
    }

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
    /// Links the declared variables that the body names, in a new frame, to those of an object.
    #[inline(always)]
    pub(super) fn link_variables(&self, frame: &Frame, object: &Object) -> Result<()> {
        let is_done =
            |plan: &Rc<LinkPlan>| plan.holds_for(frame, object) && plan.try_apply(frame, object);
        if self.links.0.borrow().as_ref().is_some_and(is_done) {
            return Ok(());
        }
        self.link_variables_by_name(frame, object)
    }

    #[inline(never)]
    fn link_variables_by_name(&self, frame: &Frame, object: &Object) -> Result<()> {
        let known = self.links.0.borrow().clone();
        let plan = match known.filter(|plan| plan.holds_for(frame, object)) {
            Some(plan) => plan,
            None => Rc::new(self.plan(&frame.unit().code, object)?),
        };
        self.links.0.replace(Some(plan.clone()));
        plan.apply(frame, object)
    }

    fn plan(&self, code: &Rc<CompiledCode>, object: &Object) -> Result<LinkPlan> {
        let is_parameter =
            |register| matches!(code.role, Role::Procedure(count) if register < count);
        let links = self.declared().filter_map(|name| {
            let register = code.body.locals.place_of(&name)?;
            (!is_parameter(register)).then(|| PlannedLink {
                name,
                register,
                place: Cell::new(0),
            })
        });
        Ok(LinkPlan {
            code: Rc::downgrade(code),
            declarations: object.system.declarations.get(),
            links: Buffer::collect(links)?,
        })
    }

    /// The variables that the method's class or object has declared.
    pub(super) fn declared(&self) -> impl Iterator<Item = Key> {
        let declarer = self.declarer.upgrade().into_iter();
        declarer.flat_map(|declarer| declarer.definitions(self.side).variables.get())
    }
}
