//! Slots: the lists in a definition, such as `superclass` and `mixin`, which are themselves
//! objects.

use std::rc::Rc;

use super::chain::Purpose;
use super::define::{Definition, definition_error, outer_class};
use super::invoke::Invocation;
use super::method::{Method, MethodAction, Native};
use super::object::{self, Object, Side};
use super::system::add_natives;
use crate::compile::split_element;
use crate::runtime::vm::assemble;
use crate::value::Buffer;
use crate::{Exception, Interp, Key, Outcome, Result, Table, Value};

/// One of the lists that a class or object has.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum List {
    Filters,
    Mixins,
    Superclasses,
    Variables,
}

const SLOTS: [(&str, List, Side); 7] = [
    ("::oo::define::filter", List::Filters, Side::Class),
    ("::oo::define::mixin", List::Mixins, Side::Class),
    ("::oo::define::superclass", List::Superclasses, Side::Class),
    ("::oo::define::variable", List::Variables, Side::Class),
    ("::oo::objdefine::filter", List::Filters, Side::Object),
    ("::oo::objdefine::mixin", List::Mixins, Side::Object),
    ("::oo::objdefine::variable", List::Variables, Side::Object),
];

const OF_EVERY_SLOT: &[(&str, bool, Native)] = &[
    ("Get", false, |_, _, _| {
        Err(Exception::error("unimplemented"))
    }),
    ("Set", false, |_, _, _| {
        Err(Exception::error("unimplemented"))
    }),
    ("-set", true, |interp, call, words| {
        send(interp, call, "Set", &[Value::list_of(&words[call.skip..])?])
    }),
    ("-clear", true, clear),
    ("-append", true, append),
    ("unknown", false, unknown),
];

const ACCESSORS: [[Native; 2]; 7] = [
    [get::<0>, set::<0>],
    [get::<1>, set::<1>],
    [get::<2>, set::<2>],
    [get::<3>, set::<3>],
    [get::<4>, set::<4>],
    [get::<5>, set::<5>],
    [get::<6>, set::<6>],
];

pub(super) fn set_up(interp: &Interp, root_class: &Rc<Object>) -> Result<()> {
    let defaults_to = |declarer: &Rc<Object>, side, operation| {
        Method::define(
            declarer,
            side,
            "--default-operation".into(),
            Some(MethodAction::Forward(Value::list(["my", operation]))),
        )
        .map(drop)
    };
    let class = root_class.instantiate(interp, Some(&"::oo::Slot".into()), None)?;
    add_natives(&class, Side::Class, OF_EVERY_SLOT)?;
    defaults_to(&class, Side::Class, "-append")?;
    Method::define(&class, Side::Class, "destroy".into(), None)?
        .is_public
        .set(false);
    for ((name, list, _), [get, set]) in SLOTS.into_iter().zip(ACCESSORS) {
        let slot = class.instantiate(interp, Some(&name.into()), None)?;
        add_natives(
            &slot,
            Side::Object,
            &[("Get", false, get), ("Set", false, set)],
        )?;
        if matches!(list, List::Mixins | List::Superclasses) {
            defaults_to(&slot, Side::Object, "-set")?;
        }
    }
    Ok(())
}

/// Calls one of the slot's own methods.
fn send(interp: &Interp, call: &Invocation, method: &str, args: &[Value]) -> Outcome {
    let words = assemble(&[&["my".into(), method.into()], args])?;
    interp.run_tail_calls(call.object.receive(interp, &words, Purpose::Private))
}

fn clear(interp: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    if words.len() > call.skip {
        Err(call.wrong_args(words, ""))
    } else {
        send(interp, call, "Set", &[Value::EMPTY])
    }
}

fn append(interp: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    let mut items = send(interp, call, "Get", &[])?;
    items.list_mut()?.extend_from_slice(&words[call.skip..])?;
    send(interp, call, "Set", &[items])
}

/// A call that does not begin with an operation is given to the default one.
fn unknown(interp: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    let names_operation = words
        .get(call.skip)
        .map(Value::text)
        .transpose()?
        .is_some_and(|first| first.starts_with('-'));
    if names_operation && call.index + 1 < call.chain.steps.len() {
        return call.at(call.index + 1, call.skip).run(interp, words);
    }
    send(interp, call, "--default-operation", &words[call.skip..])
}

fn get<const SLOT: usize>(interp: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    let (_, list, side) = SLOTS[SLOT];
    if words.len() > call.skip {
        Err(call.wrong_args(words, ""))
    } else {
        list.of(&*Definition::subject(interp, side)?, side)
    }
}

fn set<const SLOT: usize>(interp: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    let (_, list, side) = SLOTS[SLOT];
    let [items] = &words[call.skip..] else {
        return Err(call.wrong_args(words, "list"));
    };
    let object = Definition::subject(interp, side)?;
    let items = items.as_list()?;
    match list {
        List::Filters => object
            .definitions(side)
            .filters
            .set(items.iter().map(Key::new).collect::<Result<Vec<_>>>()?)?,
        List::Mixins => set_mixins(interp, &object, side, items)?,
        List::Superclasses => set_superclasses(interp, &object, items)?,
        List::Variables => set_variables(&object, side, items)?,
    }
    object.redefined(side);
    Ok(Value::EMPTY)
}

impl List {
    pub(super) fn of(self, object: &Object, side: Side) -> Outcome {
        let definitions = object.definitions(side);
        match self {
            List::Filters => {
                Ok(Buffer::collect(definitions.filters.get().map(Value::from))?.into())
            }
            List::Variables => {
                Ok(Buffer::collect(definitions.variables.get().map(Value::from))?.into())
            }
            List::Mixins => object::names(definitions.mixins.get()),
            List::Superclasses => object::names(object.class_part().superclasses.get()),
        }
    }
}

fn oo_error(message: impl Into<Value>, code: &str) -> Result<()> {
    Err(Exception::error(message).with_code(["TCL", "OO", code]))
}

fn set_mixins(interp: &Interp, object: &Rc<Object>, side: Side, names: &[Value]) -> Result<()> {
    let mut classes = Buffer::new();
    for name in names {
        let class = outer_class(interp, name, "may only mix in classes")?;
        if side == Side::Class && class.reaches(object)? {
            return oo_error("may not mix a class into itself", "SELF_MIXIN");
        }
        classes.push(class)?;
    }
    object.set_mixins(side, &classes)
}

fn set_superclasses(interp: &Interp, object: &Rc<Object>, names: &[Value]) -> Result<()> {
    let root_object = object.system.root_object()?;
    let root_class = object.system.root_class()?;
    if Rc::ptr_eq(object, &root_object) {
        return Err(definition_error(
            "may not modify the superclass of the root object",
        ));
    }
    let mut classes = Table::new();
    for name in names {
        let class = outer_class(interp, name, "only a class can be a superclass")?;
        if class.reaches(object)? {
            return oo_error("attempt to form circular dependency graph", "CIRCULARITY");
        }
        if classes.insert(class.number.clone(), class)?.is_some() {
            return oo_error(
                "class should only be a direct superclass once",
                "REPETITIOUS",
            );
        }
    }
    let mut classes = Buffer::collect(classes.values().cloned())?;
    if classes.is_empty() {
        classes.push(
            if !Rc::ptr_eq(object, &root_class) && object.is_metaclass()? {
                root_class
            } else {
                root_object
            },
        )?;
    }
    object.set_superclasses(&classes)
}

fn set_variables(object: &Object, side: Side, names: &[Value]) -> Result<()> {
    let mut unique = Table::new();
    for name in names {
        let text = name.text()?;
        let fault = [
            (text.contains("::"), "contain namespace separators"),
            (split_element(&text).is_some(), "refer to an array element"),
        ];
        if let Some((_, fault)) = fault.into_iter().find(|(is_so, _)| *is_so) {
            return oo_error(
                format!("invalid declared variable name \"{name}\": must not {fault}"),
                "BAD_DECLVAR",
            );
        }
        unique.insert(Key::new(name)?, ())?;
    }
    object.declare_variables(side, unique.keys().cloned())
}
