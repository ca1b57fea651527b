//! Defining, renaming and calling procedures.

use std::rc::Rc;

use crate::parse::Origin;
use crate::runtime::names::{Builtin, CommandBody, MANY, builtin, split_qualifiers};
use crate::runtime::vm::{FrameKind, Procedure, ProcedureKind, TailCall, with_words};
use crate::value::exception::{abridged, attempt};
use crate::{Code, Exception, Interp, Outcome, Result, Value};

pub(super) const ROWS: &[Builtin] = &[
    builtin("apply", "lambdaExpr ?arg ...?", 1..=MANY, apply)
        .tail_calling()
        .profiled(),
    builtin("proc", "name args body", 3..=3, proc),
    builtin("rename", "oldName newName", 2..=2, |interp, args| {
        interp.rename_command(&args[0], &args[1]).map(Value::from)
    }),
    builtin("tailcall", "?command? ?arg ...?", 0..=MANY, tailcall),
];

fn proc(interp: &Interp, args: &[Value]) -> Outcome {
    let name = args[0].text()?;
    let (path, tail) = split_qualifiers(&name);
    let Some(namespace) = interp.walk_namespaces(&interp.current_namespace(), path) else {
        return Err(Exception::error(format!(
            "can't create procedure \"{name}\": unknown namespace"
        ))
        .with_code(["TCL", "VALUE", "COMMAND"]));
    };
    let procedure = Procedure::new(&args[1], args[2].clone(), ProcedureKind::Named);
    let procedure =
        procedure.map_err(|error| error.noting(format_args!("creating proc \"{tail}\"")))?;
    interp.note_definition(&procedure);
    interp
        .define(
            &namespace,
            tail.into(),
            CommandBody::Procedure(Rc::new(procedure)),
        )
        .map(|_| Value::EMPTY)
}

/// The parsed form of a lambda, cached on its value.
struct Lambda {
    procedure: Procedure,
    /// The full name of its namespace, unless that is the global one.
    namespace: Option<Value>,
}

impl Lambda {
    fn parse(term: &Value) -> Result<Self> {
        let Some([parameters, body, namespace @ ..]) =
            attempt(term.as_list())?.filter(|parts| parts.len() <= 3)
        else {
            let message = format!("can't interpret \"{term}\" as a lambda expression");
            return Err(Exception::error(message).with_code(["TCL", "VALUE", "LAMBDA"]));
        };
        Origin::pass_to_elements(term)?;
        let procedure =
            Procedure::new(parameters, body.clone(), ProcedureKind::Lambda).map_err(|error| {
                error.noting(format_args!(
                    "parsing lambda expression \"{}\"",
                    abridged(&term.to_string(), 4000)
                ))
            })?;
        let qualify = |name: &Value| {
            Ok::<_, Exception>(if name.text()?.starts_with("::") {
                name.clone()
            } else {
                format!("::{name}").into()
            })
        };
        Ok(Self {
            procedure,
            namespace: namespace.first().map(qualify).transpose()?,
        })
    }
}

fn apply(interp: &Interp, args: &[Value]) -> Outcome {
    // A lambda has at least two words, so its value is on the heap and can cache the parsed form.
    let lambda = match args[0].attachment() {
        Some(lambda) => Some(lambda),
        None => args[0].attach(Lambda::parse(&args[0])?),
    };
    let Lambda {
        procedure,
        namespace,
    } = lambda.unwrap_or_else(|| unreachable!("a list of two is on the heap"));
    let namespace = namespace.as_ref().map_or_else(
        || Ok(interp.global().clone()),
        |name| interp.namespace_named(name),
    )?;
    with_words([&[interp.vm().take_called_as()], args], |words| {
        procedure.call(interp, &namespace, words, 2)
    })
}

fn tailcall(interp: &Interp, words: &[Value]) -> Outcome {
    let frame = interp.scope();
    if frame.kind != FrameKind::Procedure {
        let message = "tailcall can only be called from a proc, lambda or method";
        return Err(Exception::error(message).with_code(["TCL", "TAILCALL", "ILLEGAL"]));
    }
    let call = TailCall {
        namespace: frame.namespace(),
        words: Value::list_of(words)?,
    };
    frame.extras().tail_call = (!words.is_empty()).then_some(call);
    Err(Exception::new(Code::RETURN, ()))
}
