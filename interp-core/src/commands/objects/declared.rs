//! Giving a method's frame the variables that its class or object has declared.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::method::Method;
use crate::compile::CompiledCode;
use crate::runtime::names::{Namespace, Slot};
use crate::runtime::vm::Frame;
use crate::value::Buffer;
use crate::{Key, Result};

/// A method's cache of which of its registers stand for declared variables.
#[derive(Default)]
pub(super) struct DeclaredLinks(RefCell<Option<Rc<LinkPlan>>>);

struct LinkPlan {
    /// What the plan was made from. Holding these keeps their addresses from being used again.
    names: Weak<Buffer<Key>>,
    code: Weak<CompiledCode>,
    links: Buffer<PlannedLink>,
}

struct PlannedLink {
    name: Key,
    register: usize,
    /// Where the last object had the variable. The objects of a class mostly have theirs in one order.
    place: Cell<usize>,
}

impl LinkPlan {
    #[cold]
    fn new(names: &Rc<Buffer<Key>>, code: &Rc<CompiledCode>, parameters: usize) -> Result<Self> {
        let links = names.iter().filter_map(|name| {
            let register = code.body.locals.place_of(name)?;
            (register >= parameters).then(|| PlannedLink {
                name: name.clone(),
                register,
                place: Cell::new(0),
            })
        });
        Ok(Self {
            names: Rc::downgrade(names),
            code: Rc::downgrade(code),
            links: Buffer::collect(links)?,
        })
    }
}

impl Method {
    /// Links the declared variables that the body names to those of an object's namespace.
    pub(super) fn link_variables(
        &self,
        frame: &Frame,
        parameters: usize,
        object: &Namespace,
    ) -> Result<()> {
        let declarer = self.declarer.upgrade();
        let Some(names) = declarer.and_then(|it| it.definitions(self.side).variables.items())
        else {
            return Ok(());
        };
        let code = &frame.unit().code;
        let holds = |plan: &Rc<LinkPlan>| {
            plan.names.as_ptr() == Rc::as_ptr(&names) && plan.code.as_ptr() == Rc::as_ptr(code)
        };
        let known = self.links.0.borrow().clone().filter(holds);
        let plan = match known {
            Some(plan) => plan,
            None => {
                let plan = Rc::new(LinkPlan::new(&names, code, parameters)?);
                self.links.0.replace(Some(plan.clone()));
                plan
            }
        };
        let registers = frame.locals();
        for link in plan.links.iter() {
            let var = object.declare_variable_near(&link.name, &link.place)?;
            let var = if var.is_defined() {
                var
            } else {
                var.resolved()
            };
            registers[link.register].replace(Slot::link(var));
        }
        Ok(())
    }
}
