//! `info object` and `info class`.

use std::rc::Rc;

use super::chain::{MethodSources, Purpose};
use super::method::{Method, MethodAction};
use super::object::{self, Object, Side};
use super::slots::List;
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::Buffer;
use crate::{Exception, Interp, Key, Outcome, Result, Value, glob, hash_order, keyword};

use Side::{Class, Object as Own};

pub(super) const OBJECT_ROWS: &[Builtin] = &[
    builtin("call", "objName methodName", 2..=2, |interp, args| {
        call(interp, Own, args)
    }),
    builtin("class", "objName ?className?", 1..=2, class_of),
    builtin("definition", "objName methodName", 2..=2, |interp, args| {
        definition(&*method(interp, Own, args)?)
    }),
    builtin("filters", "objName", 1..=1, |interp, args| {
        list(interp, Own, args, List::Filters)
    }),
    builtin("forward", "objName methodName", 2..=2, |interp, args| {
        forward(&*method(interp, Own, args)?)
    }),
    builtin("isa", "category objName ?arg ...?", 2..=MANY, is_a),
    builtin(
        "methods",
        "objName ?-option value ...?",
        1..=MANY,
        |interp, args| methods(interp, Own, args),
    ),
    builtin("methodtype", "objName methodName", 2..=2, |interp, args| {
        Ok(method(interp, Own, args)?.type_name())
    }),
    builtin("mixins", "objName", 1..=1, |interp, args| {
        list(interp, Own, args, List::Mixins)
    }),
    builtin("namespace", "objName", 1..=1, |interp, args| {
        Ok(Object::named(interp, &args[0])?.namespace.name.clone())
    }),
    builtin("variables", "objName", 1..=1, |interp, args| {
        list(interp, Own, args, List::Variables)
    }),
    builtin("vars", "objName ?pattern?", 1..=2, vars),
];

pub(super) const CLASS_ROWS: &[Builtin] = &[
    builtin("call", "className methodName", 2..=2, |interp, args| {
        call(interp, Class, args)
    }),
    builtin("constructor", "className", 1..=1, constructor),
    builtin(
        "definition",
        "className methodName",
        2..=2,
        |interp, args| definition(&*method(interp, Class, args)?),
    ),
    builtin("destructor", "className", 1..=1, destructor),
    builtin("filters", "className", 1..=1, |interp, args| {
        list(interp, Class, args, List::Filters)
    }),
    builtin("forward", "className methodName", 2..=2, |interp, args| {
        forward(&*method(interp, Class, args)?)
    }),
    builtin("instances", "className ?pattern?", 1..=2, |interp, args| {
        members(interp, args, |class| {
            [&class.instances, &class.mixed_into_objects]
        })
    }),
    builtin(
        "methods",
        "className ?-option value ...?",
        1..=MANY,
        |interp, args| methods(interp, Class, args),
    ),
    builtin(
        "methodtype",
        "className methodName",
        2..=2,
        |interp, args| Ok(method(interp, Class, args)?.type_name()),
    ),
    builtin("mixins", "className", 1..=1, |interp, args| {
        list(interp, Class, args, List::Mixins)
    }),
    builtin(
        "subclasses",
        "className ?pattern?",
        1..=2,
        |interp, args| {
            members(interp, args, |class| {
                [&class.subclasses, &class.mixed_into_classes]
            })
        },
    ),
    builtin("superclasses", "className", 1..=1, |interp, args| {
        list(interp, Class, args, List::Superclasses)
    }),
    builtin("variables", "className", 1..=1, |interp, args| {
        list(interp, Class, args, List::Variables)
    }),
];

fn subject(interp: &Interp, side: Side, name: &Value) -> Result<Rc<Object>> {
    let object = Object::named(interp, name)?;
    if side == Class && !object.is_class() {
        return Err(
            Exception::error(format!("\"{name}\" is not a class")).looking_up("CLASS", name)
        );
    }
    Ok(object)
}

fn with_sources<T>(
    object: &Rc<Object>,
    side: Side,
    read: impl FnOnce(MethodSources<'_>) -> T,
) -> T {
    let class = if side == Class {
        Some(object.clone())
    } else {
        object.class()
    };
    read(MethodSources {
        object: (side == Own).then_some(object),
        class: class.as_ref(),
    })
}

fn list(interp: &Interp, side: Side, args: &[Value], list: List) -> Outcome {
    list.of(&*subject(interp, side, &args[0])?, side)
}

fn call(interp: &Interp, side: Side, args: &[Value]) -> Outcome {
    let name = Key::new(&args[1])?;
    let chain = with_sources(&subject(interp, side, &args[0])?, side, |sources| {
        sources.chain(&name, Purpose::Public, false)
    })?;
    if chain.steps.is_empty() {
        Err(Exception::error("cannot construct any call chain"))
    } else {
        chain.describe()
    }
}

fn class_of(interp: &Interp, args: &[Value]) -> Outcome {
    let object = Object::named(interp, &args[0])?;
    match args.get(1) {
        Some(name) => Ok(is_instance(&object, &*subject(interp, Class, name)?)?.into()),
        None => Ok(object.class().map(|class| class.name()).unwrap_or_default()),
    }
}

fn any_reaches(classes: impl Iterator<Item = Rc<Object>>, ancestor: &Object) -> Result<bool> {
    classes
        .map(|class| class.reaches(ancestor))
        .find(|found| !matches!(found, Ok(false)))
        .unwrap_or(Ok(false))
}

fn own_mixins(object: &Object) -> impl Iterator<Item = Rc<Object>> {
    object
        .own
        .get()
        .into_iter()
        .flat_map(|own| own.mixins.get())
}

fn is_instance(object: &Object, class: &Object) -> Result<bool> {
    any_reaches(own_mixins(object).chain(object.class()), class)
}

fn is_a(interp: &Interp, args: &[Value]) -> Outcome {
    let category = keyword::complete(
        &args[0],
        "category",
        &["class", "metaclass", "mixin", "object", "typeof"],
    )?;
    let usage = if matches!(category, "mixin" | "typeof") {
        "objName className"
    } else {
        "objName"
    };
    if args.len() != 1 + usage.split(' ').count() {
        return Err(Exception::wrong_args(&[category.into()], usage));
    }
    let Some(object) = Object::find(interp, &args[1])? else {
        return Ok(false.into());
    };
    let class = args
        .get(2)
        .map(|name| Object::find(interp, name))
        .transpose()?
        .flatten()
        .filter(|class| class.is_class());
    Ok(match (category, class) {
        ("object", _) => true,
        ("class", _) => object.is_class(),
        ("metaclass", _) => object.is_class() && object.is_metaclass()?,
        ("mixin", Some(class)) => any_reaches(own_mixins(&object), &class)?,
        (_, Some(class)) => any_reaches(object.class().into_iter(), &class)?,
        (_, None) => false,
    }
    .into())
}

fn method(interp: &Interp, side: Side, args: &[Value]) -> Result<Rc<Method>> {
    let object = subject(interp, side, &args[0])?;
    let name = Key::new(&args[1])?;
    let method = object
        .definitions(side)
        .methods
        .borrow()
        .get(&name)
        .filter(|method| method.action.is_some())
        .cloned();
    method.ok_or_else(|| {
        Exception::error(format!("unknown method \"{name}\"")).looking_up("METHOD", &name)
    })
}

fn unavailable(what: &str, method: &Method) -> Exception {
    Exception::error(format!("{what} not available for this kind of method"))
        .looking_up("METHOD", &method.name())
}

fn definition(method: &Method) -> Outcome {
    let Some(MethodAction::Procedure(procedure)) = &method.action else {
        return Err(unavailable("definition", method));
    };
    let signature = &procedure.signature;
    let specifier = |(name, default): (&Key, &Option<Value>)| {
        Value::list([name.into()].into_iter().chain(default.clone()))
    };
    Ok(Value::list([
        Buffer::collect(
            signature
                .parameters
                .iter()
                .zip(signature.defaults.iter())
                .map(specifier),
        )?
        .into(),
        signature.body.clone(),
    ]))
}

fn forward(method: &Method) -> Outcome {
    if let Some(MethodAction::Forward(prefix)) = &method.action {
        Ok(prefix.clone())
    } else {
        Err(unavailable("prefix argument list", method))
    }
}

fn constructor(interp: &Interp, args: &[Value]) -> Outcome {
    let method = subject(interp, Class, &args[0])?
        .class_part()
        .constructor
        .borrow()
        .clone();
    method.map_or(Ok(Value::EMPTY), |method| definition(&method))
}

fn destructor(interp: &Interp, args: &[Value]) -> Outcome {
    let method = subject(interp, Class, &args[0])?
        .class_part()
        .destructor
        .borrow()
        .clone();
    method.map_or(Ok(Value::EMPTY), |method| {
        Ok(definition(&method)?.as_list()?[1].clone())
    })
}

fn methods(interp: &Interp, side: Side, args: &[Value]) -> Outcome {
    let object = subject(interp, side, &args[0])?;
    let mut is_inherited = false;
    let mut is_public = true;
    for option in &args[1..] {
        match keyword::complete(option, "option", &["-all", "-localprivate", "-private"])? {
            "-all" => is_inherited = true,
            "-private" => is_public = false,
            _ => return Ok(Value::EMPTY),
        }
    }
    if is_inherited {
        return Ok(Buffer::collect(
            with_sources(&object, side, |sources| sources.method_names(is_public))?
                .iter()
                .map(Value::from),
        )?
        .into());
    }
    let methods = object.definitions(side).methods.borrow();
    hash_order::list(
        methods
            .values()
            .filter(|method| method.action.is_some() && (method.is_public.get() || !is_public))
            .map(|method| method.name()),
    )
}

fn matching(
    names: impl IntoIterator<Item = Value>,
    pattern: Option<&Value>,
) -> Result<Buffer<Value>> {
    let mut found = Buffer::new();
    for name in names {
        if pattern.map_or(Ok(true), |pattern| {
            glob::matches(&pattern.text()?, &name.text()?)
        })? {
            found.push(name)?;
        }
    }
    Ok(found)
}

fn members(
    interp: &Interp,
    args: &[Value],
    groups: fn(&object::Class) -> [&object::Members; 2],
) -> Outcome {
    let class = subject(interp, Class, &args[0])?;
    Ok(matching(
        groups(class.class_part())
            .into_iter()
            .flat_map(object::Members::all)
            .map(|member| member.name()),
        args.get(1),
    )?
    .into())
}

fn vars(interp: &Interp, args: &[Value]) -> Outcome {
    let namespace = Object::named(interp, &args[0])?.namespace.clone();
    let is_set = |name: &Key| {
        namespace
            .variable(interp, name)
            .is_some_and(|var| var.is_defined() || var.link().is_some())
    };
    hash_order::list(
        matching(
            namespace
                .listed_variables(interp)
                .into_iter()
                .filter(is_set)
                .map(Value::from),
            args.get(1),
        )?
        .into_vec(),
    )
}
