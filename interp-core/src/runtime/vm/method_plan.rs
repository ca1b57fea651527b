//! Making a method's frame, whose locals stand for the variables that its class has declared.

use std::cell::Cell;
use std::rc::Rc;

use super::{Frame, NewFrame, Unit};
use crate::runtime::Interp;
use crate::runtime::names::{Namespace, Slot, VarFlag};
use crate::value::Buffer;
use crate::{Key, Result, Value};

/// A method's unit, and which of its registers are to be linked to an object's variables.
pub(crate) struct MethodPlan {
    unit: Rc<Unit>,
    links: Buffer<PlannedLink>,
}

struct PlannedLink {
    name: Key,
    /// The index of a local that is no parameter.
    register: usize,
    /// Where the last object had the variable. The objects of a class mostly have theirs in one order.
    place: Cell<usize>,
}

impl MethodPlan {
    /// The plan for a procedure's unit. Of the `declared` names, which differ, it takes those that the body uses.
    pub(crate) fn new(unit: Rc<Unit>, declared: impl Iterator<Item = Key>) -> Result<Self> {
        let parameters = unit.owner.as_ref().map_or(0, |it| it.parameters.len());
        let links = declared.filter_map(|name| {
            let register = unit.code.body.locals.place_of(&name)?;
            (register >= parameters).then(|| PlannedLink {
                name,
                register,
                place: Cell::new(0),
            })
        });
        let links = Buffer::collect(links)?;
        Ok(Self { unit, links })
    }

    #[inline(always)]
    pub(crate) fn holds_for(&self, interp: &Interp, object: &Namespace) -> bool {
        self.unit.is_valid_for(interp, object)
    }

    /// A frame for a call on an object, with the words after the first `skip` as its arguments.
    #[inline(always)]
    pub(crate) fn frame<'w>(
        &self,
        object: &Rc<Namespace>,
        words: &'w [Value],
        skip: usize,
    ) -> Result<NewFrame<'w>> {
        let frame = self.unit.call_frame(object, words, skip)?;
        if !self.try_link(frame.frame(), object) {
            self.link(frame.frame(), object)?;
        }
        Ok(frame)
    }

    /// Links every variable that has a value and is where it was expected. Says whether all were.
    #[inline(always)]
    fn try_link(&self, frame: &Frame, object: &Namespace) -> bool {
        let variables = object.borrow_variables();
        for link in self.links.iter() {
            let Some(var) = variables.get_at(&link.name, link.place.get()) else {
                return false;
            };
            if !var.is_scalar() && !var.is(VarFlag::Array) {
                return false;
            }
            var.set_flag(VarFlag::Declared, true);
            // SAFETY: the frame is the unit's, whose code has this local.
            let register = unsafe { frame.locals().get_unchecked(link.register) };
            register.fill_with(Slot::link(var.clone()));
        }
        true
    }

    #[inline(never)]
    fn link(&self, frame: &Frame, object: &Namespace) -> Result<()> {
        for link in self.links.iter() {
            let var = object.declare_variable_near(&link.name, &link.place)?;
            frame.locals()[link.register].replace(Slot::link(var.resolved()));
        }
        Ok(())
    }
}
