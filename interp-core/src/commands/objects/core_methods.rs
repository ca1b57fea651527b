//! The methods of `oo::object` and `oo::class`.

use super::chain::{MethodSources, Purpose};
use super::copy;
use super::invoke::Invocation;
use super::method::Native;
use crate::runtime::names::{VarFlag, VarName};
use crate::runtime::vm::{FrameKind, Lookup};
use crate::{Exception, Interp, Key, Outcome, Value};

pub(super) const OF_OBJECTS: &[(&str, bool, Native)] = &[
    ("destroy", true, destroy),
    ("eval", false, eval),
    ("unknown", false, unknown),
    ("variable", false, variable),
    ("varname", false, varname),
    ("<cloned>", false, copy::cloned),
];

pub(super) const OF_CLASSES: &[(&str, bool, Native)] = &[
    ("create", true, |interp, call, words| {
        instantiate(interp, call, words, &["object"], "objectName ?arg ...?")
    }),
    ("new", true, |interp, call, words| {
        instantiate(interp, call, words, &[], "")
    }),
    ("createWithNamespace", false, |interp, call, words| {
        instantiate(
            interp,
            call,
            words,
            &["object", "namespace"],
            "objectName namespaceName ?arg ...?",
        )
    }),
];

/// Makes an instance. The arguments begin with a name for each of `named`.
fn instantiate(
    interp: &Interp,
    call: &Invocation,
    words: &[Value],
    named: &[&str],
    usage: &str,
) -> Outcome {
    if !call.object.is_class() {
        let message = format!("object \"{}\" is not a class", call.object.name());
        return Err(Exception::error(message).with_code(["TCL", "OO", "INSTANTIATE_NONCLASS"]));
    }
    let names = words[call.skip..]
        .get(..named.len())
        .ok_or_else(|| call.wrong_args(words, usage))?;
    if let Some((_, what)) = names.iter().zip(named).find(|(name, _)| name.is_empty()) {
        return Err(
            Exception::error(format!("{what} name must not be empty")).with_code([
                "TCL",
                "OO",
                "EMPTY_NAME",
            ]),
        );
    }
    let object = call
        .object
        .instantiate(interp, names.first(), names.get(1))?;
    object.construct(interp, words, call.skip + named.len())?;
    Ok(object.name())
}

pub(super) fn construct_class(interp: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    match &words[call.skip..] {
        [] => Ok(Value::EMPTY),
        [script] => interp.run_tail_calls(interp.call(
            &["::oo::define".into(), call.object.name(), script.clone()],
            Lookup::CURRENT,
        )),
        _ => Err(call.wrong_args(words, "?definitionScript?")),
    }
}

fn destroy(interp: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    if words.len() > call.skip {
        return Err(call.wrong_args(words, ""));
    }
    let destructed = call.object.destruct(interp);
    call.object.delete(interp);
    destructed.map(Value::from)
}

fn eval(interp: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    let script = match &words[call.skip..] {
        [] => return Err(call.wrong_args(words, "arg ?arg ...?")),
        [script] => script.clone(),
        parts => Value::concat(parts)?,
    };
    let outcome = interp.in_namespace(&call.object.namespace, words, || {
        call.at(call.index, call.skip).attach_to(&interp.scope());
        interp.run(&script)
    });
    outcome.map_err(|exception| {
        let name = if call.chain.purpose == Purpose::Public {
            call.object.name()
        } else {
            "my".into()
        };
        exception.noting_line(format_args!("in \"{name} eval\" script"))
    })
}

fn unknown(_: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    let name = words
        .get(call.skip)
        .ok_or_else(|| call.wrong_args(words, "method ?arg ...?"))?;
    let class = call.object.class();
    let is_public = call.chain.purpose == Purpose::Public;
    let known = MethodSources {
        object: Some(&call.object),
        class: class.as_ref(),
    }
    .method_names(is_public)?;
    let known: Vec<String> = known.iter().map(Key::to_string).collect();
    let message = match known.split_last() {
        None => format!(
            "object \"{}\" has no {}methods",
            call.object.name(),
            if is_public { "visible " } else { "" }
        ),
        Some((only, [])) => format!("unknown method \"{name}\": must be {only}"),
        Some((last, others)) => format!(
            "unknown method \"{name}\": must be {} or {last}",
            others.join(", ")
        ),
    };
    Err(Exception::error(message).looking_up("METHOD", name))
}

fn variable(interp: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    for name in &words[call.skip..] {
        crate::meter::check()?;
        if name.text()?.contains("::") {
            let message =
                format!("variable name \"{name}\" illegal: must not contain namespace separator");
            return Err(Exception::error(message).with_code(["TCL", "UPVAR", "INVERTED"]));
        }
        let name = VarName::parse(name)?;
        if name.key.is_some() {
            return Err(name
                .refusal("define", "name refers to an element in an array")
                .with_code(["TCL", "UPVAR", "LOCAL_ELEMENT"]));
        }
        let var = call
            .object
            .namespace
            .declare_variable(&name.base)?
            .resolved();
        let scope = interp.scope();
        if scope.kind == FrameKind::Procedure
            || !std::rc::Rc::ptr_eq(&scope.namespace(), &call.object.namespace)
        {
            interp.link_var(&name.base, var)?;
        }
    }
    Ok(Value::EMPTY)
}

fn varname(interp: &Interp, call: &Invocation, words: &[Value]) -> Outcome {
    let [given] = &words[call.skip..] else {
        return Err(call.wrong_args(words, "varName"));
    };
    let name = VarName::parse(given)?;
    let namespace = &call.object.namespace;
    let full = VarName {
        base: Key::new(&if given.text()?.starts_with("::") {
            (&name.base).into()
        } else {
            namespace.qualify(&name.base)
        })?,
        ..name
    };
    interp
        .var_in_namespace(namespace, &full, "refer to")
        .map_err(|error| error.looking_up("VARIABLE", given))?
        .set_flag(VarFlag::Declared, true);
    Ok(full.to_string().into())
}
