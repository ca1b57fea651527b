//! `oo::copy`.

use std::rc::Rc;

use super::chain::Purpose;
use super::invoke::Invocation;
use super::method::{Method, MethodAction};
use super::object::{Object, Side};
use crate::runtime::names::{Builtin, CommandBody, VarFlag, builtin};
use crate::{Exception, Interp, Mode, Outcome, Result, Value};

pub(super) const ROWS: &[Builtin] = &[builtin(
    "copy",
    "sourceName ?targetName? ?targetNamespace?",
    1..=3,
    copy,
)];

fn copy(interp: &Interp, args: &[Value]) -> Outcome {
    let source = Object::named(interp, &args[0])?;
    let [name, namespace] = [1, 2].map(|at| args.get(at).filter(|name| !name.is_empty()));
    if let Some(namespace) =
        namespace.filter(|name| interp.find_namespace(&name.to_string()).is_some())
    {
        return Err(Exception::error(format!(
            "{namespace} refers to an existing namespace"
        )));
    }
    if Rc::ptr_eq(&source, &source.system.root_class()?) {
        return Err(
            Exception::error("may not clone the class of classes").with_code([
                "TCL",
                "OO",
                "CLONING_CLASS",
            ]),
        );
    }
    let target = source
        .class()
        .map_or_else(|| source.system.root_object(), Ok)?
        .instantiate(interp, name, namespace)?;
    let copied = copy_definitions(&source, &target).and_then(|()| {
        let words = [target.name(), "<cloned>".into(), source.name()];
        interp
            .run_tail_calls(target.receive(interp, &words, Purpose::Private))
            .map_err(|error| error.noting("while performing post-copy callback"))
    });
    copied
        .inspect_err(|_| target.delete(interp))
        .map(|_| target.name())
}

fn copy_definitions(source: &Object, target: &Rc<Object>) -> Result<()> {
    let duplicate = |method: &Rc<Method>| {
        let action = match &method.action {
            Some(MethodAction::Procedure(procedure)) => {
                Some(MethodAction::Procedure(Rc::new(procedure.duplicate()?)))
            }
            other => other.clone(),
        };
        let duplicate = Method::new(target, method.side, method.name.borrow().clone(), action);
        duplicate.is_public.set(method.is_public.get());
        Ok::<_, Exception>(duplicate)
    };
    for side in source.sides() {
        let from = source.definitions(side);
        let to = target.definitions(side);
        for (name, method) in from.methods.borrow().iter() {
            to.methods
                .borrow_mut()
                .insert(name.clone(), duplicate(method)?)?;
        }
        to.filters.set(from.filters.get())?;
        target.declare_variables(side, from.variables.get())?;
        target.set_mixins(side, &from.mixins.get().collect::<Vec<_>>())?;
        if side == Side::Class {
            let from = source.class_part();
            let to = target.class_part();
            to.constructor.replace(
                from.constructor
                    .borrow()
                    .as_ref()
                    .map(duplicate)
                    .transpose()?,
            );
            to.destructor.replace(
                from.destructor
                    .borrow()
                    .as_ref()
                    .map(duplicate)
                    .transpose()?,
            );
            target.set_superclasses(&from.superclasses.get().collect::<Vec<_>>())?;
        }
    }
    Ok(())
}

/// The default `<cloned>`, which copies the original's procedures and variables.
pub(super) fn cloned(interp: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    let [original] = &words[call.skip..] else {
        return Err(call.wrong_args(words, "originObject"));
    };
    let from = Object::named(interp, original)?.namespace.clone();
    let to = &call.object.namespace;
    for name in from.command_names() {
        if let Some(procedure) = from.command(&name)?.and_then(|command| command.procedure()) {
            interp.define(
                to,
                name,
                CommandBody::Procedure(Rc::new(procedure.duplicate()?)),
            )?;
        }
    }
    for name in from.listed_variables(interp) {
        let old = from.qualify(&name);
        let new = to.qualify(&name);
        match from.variable(interp, &name).map(|var| var.resolved()) {
            Some(var) if var.is(VarFlag::Array) => {
                let elements = interp.invoke(&["::tcl::array::get".into(), old], Mode::Call)?;
                interp.invoke(&["::tcl::array::set".into(), new, elements], Mode::Call)?;
            }
            Some(var) if var.is_scalar() => drop(interp.set_var(&new, interp.get_var(&old)?)?),
            _ => {}
        }
    }
    Ok(Value::EMPTY)
}
