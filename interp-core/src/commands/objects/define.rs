//! `oo::define` and `oo::objdefine`, and the commands of their scripts.

use std::rc::Rc;

use super::method::{Method, MethodAction};
use super::object::{Object, ObjectState, Side};
use crate::keyword::{self, Match};
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::runtime::vm::{
    Frame, Lookup, MethodCall, MethodContext, Procedure, ProcedureKind, assemble,
};
use crate::value::exception::abridged;
use crate::{Exception, Interp, Key, Outcome, Result, Value};

pub(super) const ROWS: &[Builtin] = &[
    builtin("define", "className arg ?arg ...?", 2..=MANY, define),
    builtin(
        "objdefine",
        "objectName arg ?arg ...?",
        2..=MANY,
        |interp, args| {
            run(
                interp,
                Definition {
                    object: Object::named(interp, &args[0])?,
                    side: Side::Object,
                },
                "object",
                &["oo::objdefine".into(), args[0].clone()],
                &args[1..],
            )
        },
    ),
    builtin("UnknownDefinition", "", 1..=MANY, unknown_definition),
];

pub(super) const COMMON_ROWS: &[Builtin] = &[
    builtin(
        "deletemethod",
        "name ?name ...?",
        1..=MANY,
        |interp, names| {
            names
                .iter()
                .try_for_each(|name| take_method(interp, name).map(drop))
                .map(Value::from)
        },
    ),
    builtin("export", "name ?name ...?", 1..=MANY, |interp, names| {
        set_visibility(interp, names, true)
    }),
    builtin(
        "forward",
        "name cmdName ?arg ...?",
        2..=MANY,
        |interp, args| {
            add_method(
                interp,
                &args[0],
                MethodAction::Forward(Value::list_of(&args[1..])?),
            )
        },
    ),
    builtin("method", "name args body", 3..=3, |interp, args| {
        add_method(interp, &args[0], procedure(interp, &args[1], &args[2])?)
    }),
    builtin("renamemethod", "oldName newName", 2..=2, rename_method),
    builtin("unexport", "name ?name ...?", 1..=MANY, |interp, names| {
        set_visibility(interp, names, false)
    }),
];

pub(super) const CLASS_ROWS: &[Builtin] = &[
    builtin("constructor", "arguments body", 2..=2, |interp, args| {
        set_special(interp, "<constructor>", &args[0], &args[1])
    }),
    builtin("destructor", "body", 1..=1, |interp, args| {
        set_special(interp, "<destructor>", &Value::EMPTY, &args[0])
    }),
    builtin("self", "arg ?arg ...?", 0..=MANY, define_self),
];

pub(super) const OBJECT_ROWS: &[Builtin] = &[
    builtin("class", "className", 1..=1, change_class),
    builtin("self", "", 0..=0, |interp, _| {
        Ok(Definition::running(interp)?.object.name())
    }),
];

/// What a definition script is defining.
pub(super) struct Definition {
    pub(super) object: Rc<Object>,
    pub(super) side: Side,
}

/// A definition script's frame has the side as its context, and the object as its receiver.
impl MethodContext for Side {}

pub(super) fn definition_error(message: &str) -> Exception {
    Exception::error(message).with_code(["TCL", "OO", "MONKEY_BUSINESS"])
}

impl Definition {
    fn of(frame: &Frame) -> Option<Self> {
        let call = frame.method.get_as()?;
        Some(Self {
            object: call.receiver,
            side: *call.context,
        })
    }

    pub(super) fn running(interp: &Interp) -> Result<Self> {
        match Self::of(&interp.scope()) {
            Some(definition) if definition.object.stage.get() != ObjectState::Deleted => {
                Ok(definition)
            }
            Some(_) => Err(definition_error(
                "this command cannot be called when the object has been deleted",
            )),
            None => Err(definition_error(
                "this command may only be called from within the context of an ::oo::define or ::oo::objdefine command",
            )),
        }
    }

    /// The object being defined, which must be a class if that side is wanted.
    pub(super) fn subject(interp: &Interp, side: Side) -> Result<Rc<Object>> {
        let object = Self::running(interp)?.object.clone();
        if side == Side::Class && !object.is_class() {
            Err(definition_error("attempt to misuse API"))
        } else {
            Ok(object)
        }
    }
}

/// The class that a name means where the definition was begun.
pub(super) fn outer_class(interp: &Interp, name: &Value, message: &str) -> Result<Rc<Object>> {
    let outer = interp
        .scopes()
        .find(|frame| Definition::of(frame).is_none())
        .unwrap_or_else(|| interp.global_frame().clone());
    let class = interp.in_scope(outer, || Object::named(interp, name))?;
    if class.is_class() {
        Ok(class)
    } else {
        Err(Exception::error(message).looking_up("CLASS", name))
    }
}

fn define(interp: &Interp, args: &[Value]) -> Outcome {
    let object = Object::named(interp, &args[0])?;
    if !object.is_class() {
        return Err(
            Exception::error(format!("{} does not refer to a class", args[0]))
                .looking_up("CLASS", &args[0]),
        );
    }
    run(
        interp,
        Definition {
            object,
            side: Side::Class,
        },
        "class",
        &["oo::define".into(), args[0].clone()],
        &args[1..],
    )
}

fn define_self(interp: &Interp, args: &[Value]) -> Outcome {
    let object = Definition::running(interp)?.object.clone();
    if args.is_empty() {
        return Ok(object.name());
    }
    run(
        interp,
        Definition {
            object,
            side: Side::Object,
        },
        "class object",
        &["self".into()],
        args,
    )
}

/// Runs a script, or one command given as words, in the namespace for one side's definitions.
fn run(
    interp: &Interp,
    definition: Definition,
    noun: &str,
    leading: &[Value],
    args: &[Value],
) -> Outcome {
    let home = interp.find_namespace(if definition.side == Side::Class {
        "::oo::define"
    } else {
        "::oo::objdefine"
    });
    let home = home
        .ok_or_else(|| definition_error("cannot process definitions; support namespace deleted"))?;
    let object = definition.object.clone();
    let words = assemble(&[leading, args])?;
    interp.in_namespace(&home, &words, || {
        interp.scope().method.fill(MethodCall {
            context: Rc::new(definition.side),
            step: 0,
            receiver: definition.object,
        });
        let [script] = args else {
            let name = complete(interp, &args[0])?.unwrap_or_else(|| args[0].clone());
            let command = assemble(&[&[name], &args[1..]])?;
            let outcome =
                interp.run_tail_calls(interp.forward(|| interp.call(&command, Lookup::CURRENT)));
            return outcome.map_err(|exception| exception.forwarded(&words[..=leading.len()], 1));
        };
        interp.run(script).map_err(|exception| {
            exception.noting_line(format_args!(
                "in definition script for {noun} \"{}\"",
                abridged(&object.name().to_string(), 30)
            ))
        })
    })
}

/// The full name of the one command of the current namespace that a word abbreviates.
fn complete(interp: &Interp, word: &Value) -> Result<Option<Value>> {
    let home = interp.current_namespace();
    let names = home.command_names();
    Ok(
        match keyword::find(&word.text()?, names.iter().map(Key::as_text)) {
            Match::One(at) => Some(home.qualify(&names[at])),
            _ => None,
        },
    )
}

fn unknown_definition(interp: &Interp, words: &[Value]) -> Outcome {
    Definition::running(interp)?;
    let name = complete(interp, &words[0])?
        .ok_or_else(|| crate::runtime::vm::invalid_command(&words[0]))?;
    interp.call_logged(&assemble(&[&[name], &words[1..]])?)
}

fn procedure(interp: &Interp, parameters: &Value, body: &Value) -> Result<MethodAction> {
    let procedure = Procedure::new(parameters, body.clone(), ProcedureKind::Method)?;
    interp.note_definition(&procedure);
    Ok(MethodAction::Procedure(Rc::new(procedure)))
}

/// Lets error reports and profiles name a method as `::Class method`.
fn label(method: &Method) {
    if let Some(MethodAction::Procedure(procedure)) = &method.action {
        procedure
            .signature
            .set_name(Value::list([method.declarer_name(), method.name()]));
    }
}

fn add_method(interp: &Interp, name: &Value, action: MethodAction) -> Outcome {
    let definition = Definition::running(interp)?;
    Definition::subject(interp, definition.side)?;
    label(&*Method::define(
        &definition.object,
        definition.side,
        Key::new(name)?,
        Some(action),
    )?);
    Ok(Value::EMPTY)
}

fn set_special(interp: &Interp, name: &str, parameters: &Value, body: &Value) -> Outcome {
    let class = Definition::subject(interp, Side::Class)?;
    let action = (!body.is_empty())
        .then(|| procedure(interp, parameters, body))
        .transpose()?;
    let method = action
        .map(|action| Method::new(&class, Side::Class, name.into(), Some(action)))
        .inspect(|method| label(method));
    let part = class.class_part();
    if name == "<constructor>" {
        &part.constructor
    } else {
        &part.destructor
    }
    .replace(method);
    class.redefined(Side::Class);
    Ok(Value::EMPTY)
}

fn no_method(name: &Value) -> Exception {
    Exception::error(format!("method {name} does not exist")).looking_up("METHOD", name)
}

fn take_method(interp: &Interp, name: &Value) -> Result<Rc<Method>> {
    let definition = Definition::running(interp)?;
    let key = Key::new(name)?;
    let method = definition
        .object
        .definitions(definition.side)
        .methods
        .borrow_mut()
        .remove(&key);
    definition.object.redefined(definition.side);
    method.ok_or_else(|| no_method(name))
}

fn rename_method(interp: &Interp, args: &[Value]) -> Outcome {
    let definition = Definition::running(interp)?;
    let old = Key::new(&args[0])?;
    let new = Key::new(&args[1])?;
    let methods = &definition.object.definitions(definition.side).methods;
    let method = methods
        .borrow()
        .get(&old)
        .cloned()
        .ok_or_else(|| no_method(&old))?;
    if old == new {
        return Err(
            Exception::error("cannot rename method to itself").with_code([
                "TCL",
                "OO",
                "RENAME_TO_SELF",
            ]),
        );
    }
    if methods.borrow().contains(&new) {
        return Err(
            Exception::error(format!("method called {new} already exists")).with_code([
                "TCL",
                "OO",
                "RENAME_OVER",
            ]),
        );
    }
    methods.borrow_mut().insert(new.clone(), method)?;
    take_method(interp, &old)?.name.replace(new);
    Ok(Value::EMPTY)
}

fn set_visibility(interp: &Interp, names: &[Value], is_public: bool) -> Outcome {
    let Definition { object, side } = &Definition::running(interp)?;
    for name in names {
        let name = Key::new(name)?;
        let known = object
            .definitions(*side)
            .methods
            .borrow()
            .get(&name)
            .cloned();
        known
            .map_or_else(|| Method::define(object, *side, name, None), Ok)?
            .is_public
            .set(is_public);
        object.redefined(*side);
    }
    Ok(Value::EMPTY)
}

fn change_class(interp: &Interp, args: &[Value]) -> Outcome {
    let object = Definition::subject(interp, Side::Object)?;
    for (root, name) in [
        (object.system.root_object()?, "the root object class"),
        (object.system.root_class()?, "the class of classes"),
    ] {
        if Rc::ptr_eq(&object, &root) {
            return Err(definition_error(&format!(
                "may not modify the class of {name}"
            )));
        }
    }
    let class = outer_class(interp, &args[0], "the class of an object must be a class")?;
    if Rc::ptr_eq(&object, &class) {
        return Err(definition_error(
            "may not change classes into an instance of themselves",
        ));
    }
    object.set_class(&class)?;
    object.redefined(Side::Object);
    match (object.is_class(), class.is_metaclass()?) {
        (false, true) => object.set_superclasses(&[object.system.root_object()?])?,
        (true, false) => object.revoke_class(interp),
        _ => {}
    }
    Ok(Value::EMPTY)
}
