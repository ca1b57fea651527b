//! `interp`, and the command that stands for a child.

use std::cell::Cell;
use std::rc::Rc;

use super::evaluation::script_of;
use super::{limit, watching};
use crate::platform::environment;
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::runtime::tasks::event;
use crate::value::exception::attempt;
use crate::{
    Exception, Extension, Handler, Interp, Limit, Mode, Outcome, Result, Value, channel,
    hash_order, keyword,
};

pub(super) const ROWS: &[Builtin] = &[builtin("interp", "cmd ?arg ...?", 1..=MANY, interp_command)];

const OPTIONS: [&str; 23] = [
    "alias",
    "aliases",
    "bgerror",
    "cancel",
    "children",
    "create",
    "debug",
    "delete",
    "eval",
    "exists",
    "expose",
    "hide",
    "hidden",
    "issafe",
    "invokehidden",
    "limit",
    "marktrusted",
    "recursionlimit",
    "resolve",
    "slaves",
    "share",
    "target",
    "transfer",
];

/// Something done to one interpreter, which both `interp` and the child's own command offer.
struct Operation {
    name: &'static str,
    usage: &'static str,
    arity: std::ops::RangeInclusive<usize>,
    /// What a safe interpreter is told when it may not do this, given these many arguments.
    forbidden: Option<(usize, &'static str)>,
    run: fn(&Interp, &Interp, &[Value]) -> Outcome,
}

const fn operation(
    name: &'static str,
    usage: &'static str,
    arity: std::ops::RangeInclusive<usize>,
    run: fn(&Interp, &Interp, &[Value]) -> Outcome,
) -> Operation {
    Operation {
        name,
        usage,
        arity,
        forbidden: None,
        run,
    }
}

impl Operation {
    const fn trusted(mut self, from_count: usize, denial: &'static str) -> Self {
        self.forbidden = Some((from_count, denial));
        self
    }

    #[inline]
    fn perform(&self, asker: &Interp, target: &Interp, args: &[Value]) -> Outcome {
        if let Some((_, denial)) = self
            .forbidden
            .filter(|(from_count, _)| asker.is_safe() && args.len() >= *from_count)
        {
            return Err(Exception::error(denial).with_code([
                "TCL",
                "OPERATION",
                "INTERP",
                "UNSAFE",
            ]));
        }
        if !matches!(self.name, "issafe" | "limit") {
            target.check_not_suspended()?;
        }
        (self.run)(asker, target, args)
    }
}

const INVOKE_USAGE: &str = "?-namespace ns? ?-global? ?--? cmd ?arg ..?";

static OPERATIONS: [Operation; 13] = [
    operation(
        "alias",
        "aliasName ?targetName? ?arg ...?",
        1..=MANY,
        |asker, target, args| alias(target, &args[0], asker, &args[1..]),
    ),
    operation("aliases", "", 0..=0, |_, target, _| {
        hash_order::list(target.aliases())
    }),
    operation("bgerror", "?cmdPrefix?", 0..=1, bgerror),
    operation("debug", "?-frame ?bool??", 0..=2, debug),
    operation("eval", "arg ?arg ...?", 1..=MANY, |_, target, args| {
        eval(target, &script_of(args)?)
    }),
    operation(
        "expose",
        "hiddenCmdName ?cmdName?",
        1..=2,
        |_, target, args| {
            target
                .expose(&args[0], &args[args.len() - 1])
                .map(Value::from)
        },
    )
    .trusted(
        0,
        "permission denied: safe interpreter cannot expose commands",
    ),
    operation(
        "hide",
        "cmdName ?hiddenCmdName?",
        1..=2,
        |_, target, args| {
            target
                .hide(&args[0], &args[args.len() - 1])
                .map(Value::from)
        },
    )
    .trusted(
        0,
        "permission denied: safe interpreter cannot hide commands",
    ),
    operation("hidden", "", 0..=0, |_, target, _| {
        hash_order::list(target.hidden_commands()?)
    }),
    operation("issafe", "", 0..=0, |_, target, _| {
        Ok(target.is_safe().into())
    }),
    operation("invokehidden", INVOKE_USAGE, 1..=MANY, invoke_hidden).trusted(
        0,
        "not allowed to invoke hidden commands from safe interpreter",
    ),
    operation(
        "limit",
        "limitType ?-option value ...?",
        1..=MANY,
        limit::limit,
    ),
    operation("marktrusted", "", 0..=0, mark_trusted)
        .trusted(0, "permission denied: safe interpreter cannot mark trusted"),
    operation("recursionlimit", "?newlimit?", 0..=1, recursion_limit).trusted(
        1,
        "permission denied: safe interpreters cannot change recursion limit",
    ),
];

pub(crate) struct ChildCommand(pub(crate) Rc<Interp>);

impl Handler for ChildCommand {
    fn call(&self, asker: &Interp, words: &[Value]) -> Outcome {
        let [_, option, args @ ..] = words else {
            return Err(Exception::wrong_args(&[], "cmd ?arg ...?"));
        };
        if let ([script], true) = (args, option.is_same(&const { Value::word("eval") })) {
            return eval(&self.0, script);
        }
        let operation = &OPERATIONS[keyword::position(
            option,
            "option",
            OPERATIONS.iter().map(|operation| operation.name),
        )?];
        if !operation.arity.contains(&args.len()) {
            return Err(Exception::wrong_args(
                &[operation.name.into()],
                operation.usage,
            ));
        }
        operation
            .perform(asker, &self.0, args)
            .map_err(|exception| exception.led_by(&[operation.name.into()]))
    }

    fn kind(&self) -> &'static str {
        "interp"
    }

    fn deleted(&self, _: &Interp) {
        self.0.delete();
    }
}

fn interp_command(asker: &Interp, args: &[Value]) -> Outcome {
    let keyword::Match::One(at) = keyword::find(&args[0].text()?, OPTIONS) else {
        return watching::subcommand(&args[0], &OPTIONS)?.run(asker, &args[1..]);
    };
    let option = OPTIONS[at];
    let args = &args[1..];
    let usage = |usage: &str| Err(Exception::wrong_args(&[option.into()], usage));
    let path = &args.first().cloned().unwrap_or_default();
    match (option, args) {
        ("alias", [_, name, rest @ ..])
            if rest.is_empty() || rest.len() == 1 && rest[0].is_empty() =>
        {
            alias(&*asker.descendant(path)?, name, asker, rest)
        }
        ("alias", [_, name, target, prefix @ ..]) if !prefix.is_empty() => {
            let source = asker.descendant(path)?;
            source.check_not_suspended()?;
            source.create_alias(name, &*asker.descendant(target)?, prefix)
        }
        ("alias", _) => usage("slavePath slaveCmd ?masterPath masterCmd? ?arg ...?"),
        ("cancel", _) => cancel(asker, args),
        ("children" | "slaves", [] | [_]) => hash_order::list(
            asker
                .descendant(path)?
                .children()
                .iter()
                .map(|child| child.name()),
        ),
        ("create", _) => create(asker, args),
        ("delete", _) => args
            .iter()
            .try_for_each(|path| delete(asker, path))
            .map(Value::from),
        ("exists", [] | [_]) => Ok(attempt(asker.descendant(path))?.is_some().into()),
        ("children" | "slaves" | "exists", _) => usage("?path?"),
        ("share", [_, name, to]) => {
            channel::share(&*asker.descendant(path)?, name, &*asker.descendant(to)?)
                .map(Value::from)
        }
        ("transfer", [_, name, to]) => {
            channel::transfer(&*asker.descendant(path)?, name, &*asker.descendant(to)?)
                .map(Value::from)
        }
        ("share" | "transfer", _) => usage("srcPath channelId destPath"),
        ("resolve", [_, name, options @ ..]) if options.len() % 2 == 0 => {
            resolve(asker, path, name, options)
        }
        ("resolve", _) => usage("path name ?-namespace ns? ?-mode mode?"),
        ("target", [_, name]) => target(asker, path, name),
        ("target", _) => usage("path alias"),
        _ => {
            let Some(operation) = OPERATIONS.iter().find(|operation| operation.name == option)
            else {
                unreachable!("{option} is an operation")
            };
            let has_default_path = matches!(option, "aliases" | "hidden" | "issafe");
            match args
                .split_first()
                .or(has_default_path.then_some((path, args)))
            {
                Some((path, args)) if operation.arity.contains(&args.len()) => {
                    let outcome = operation.perform(asker, &*asker.descendant(path)?, args);
                    outcome.map_err(|exception| exception.led_by(&[option.into(), path.clone()]))
                }
                _ if has_default_path => usage("?path?"),
                _ => usage(format!("path {}", operation.usage).trim_end()),
            }
        }
    }
}

#[inline]
fn eval(target: &Interp, script: &Value) -> Outcome {
    target.enter(|| target.outcome_for_caller(target.run(script)))
}

/// Describes, deletes or makes an alias.
fn alias(source: &Interp, name: &Value, target: &Interp, prefix: &[Value]) -> Outcome {
    source.check_not_suspended()?;
    match prefix {
        [] => Ok(source
            .alias_target(name)?
            .map(|(_, prefix)| prefix)
            .unwrap_or_default()),
        [command] if command.is_empty() => source.delete_alias(name).map(Value::from),
        _ => source.create_alias(name, target, prefix),
    }
}

fn target(asker: &Interp, path: &Value, name: &Value) -> Outcome {
    let Some((target, _)) = asker.descendant(path)?.alias_target(name)? else {
        return Err(
            Exception::error(format!("alias \"{name}\" in path \"{path}\" not found"))
                .looking_up("ALIAS", name),
        );
    };
    let Some(target) = asker.path_to(&target) else {
        let message = format!(
            "target interpreter for alias \"{name}\" in path \"{path}\" is not my descendant"
        );
        return Err(Exception::error(message).with_code([
            "TCL",
            "OPERATION",
            "INTERP",
            "TARGETSHROUDED",
        ]));
    };
    Ok(target)
}

fn resolve(asker: &Interp, path: &Value, name: &Value, options: &[Value]) -> Outcome {
    let target = asker.descendant(path)?;
    let mut namespace = None;
    let mut mode = Mode::Call;
    for [option, value] in options.as_chunks().0 {
        match keyword::complete(option, "option", &["-mode", "-namespace"])? {
            "-mode" => {
                mode = keyword::pick(
                    value,
                    "mode",
                    &[
                        ("call", Mode::Call),
                        ("global", Mode::Global),
                        ("invoke", Mode::Invoke),
                    ],
                )?
            }
            _ => namespace = Some(value),
        }
    }
    target.check_not_suspended()?;
    Ok(Value::list(&asker.resolve(&target, name, namespace, mode)?))
}

/// Takes the leading words that start with a dash, up to `--`.
fn take_flags<'a>(
    args: &mut &'a [Value],
    names: &[&'static str],
    mut take: impl FnMut(&str, &mut &'a [Value]),
) -> Result<bool> {
    while let Some((word, rest)) = args
        .split_first()
        .filter(|(word, _)| word.text().is_ok_and(|text| text.starts_with('-')))
    {
        *args = rest;
        match keyword::complete(word, "option", names)? {
            "--" => return Ok(true),
            name => take(name, args),
        }
    }
    Ok(false)
}

fn create(asker: &Interp, mut args: &[Value]) -> Outcome {
    let mut is_safe = false;
    let mut path = None;
    let mut has_ended = false;
    loop {
        has_ended = has_ended || take_flags(&mut args, &["-safe", "--"], |_, _| is_safe = true)?;
        let Some((word, rest)) = args.split_first() else {
            break;
        };
        if path.replace(word.clone()).is_some() {
            return Err(Exception::wrong_args(
                &["create".into()],
                "?-safe? ?--? ?path?",
            ));
        }
        args = rest;
    }
    let path = path.map_or_else(|| asker.unused_child_name(), Ok)?;
    let (parent, name) = match path.as_list()? {
        [ancestors @ .., name] if !ancestors.is_empty() => {
            (asker.descendant(&Value::list_of(ancestors)?)?, name)
        }
        _ => (asker.handle(), &path),
    };
    parent.check_not_suspended()?;
    parent.create_child(name, is_safe || asker.is_safe())?;
    Ok(path.clone())
}

fn delete(asker: &Interp, path: &Value) -> Result<()> {
    let doomed = asker.descendant(path)?;
    if std::ptr::eq(&*doomed, asker) {
        return Err(
            Exception::error("cannot delete the current interpreter").with_code([
                "TCL",
                "OPERATION",
                "INTERP",
                "DELETESELF",
            ]),
        );
    }
    doomed
        .parent()
        .map_or(Ok(()), |parent| parent.check_not_suspended())?;
    doomed.delete();
    Ok(())
}

fn cancel(asker: &Interp, mut args: &[Value]) -> Outcome {
    let mut unwinds = false;
    take_flags(&mut args, &["-unwind", "--"], |_, _| unwinds = true)?;
    if args.len() > 2 {
        return Err(Exception::wrong_args(
            &["cancel".into()],
            "?-unwind? ?--? ?path? ?result?",
        ));
    }
    // The message waits outside any memory account, since it may have to cross threads.
    let most = if asker.is_safe() { 500 } else { usize::MAX };
    let message = args
        .get(1)
        .map(Value::text)
        .transpose()?
        .map(|text| crate::value::exception::abridged(&text, most).to_string());
    asker
        .descendant(args.first().unwrap_or(&Value::EMPTY))?
        .canceller()
        .cancel_with(message, unwinds);
    crate::meter::check().map(Value::from)
}

fn invoke_hidden(_: &Interp, target: &Interp, mut args: &[Value]) -> Outcome {
    let mut namespace = None;
    take_flags(&mut args, &["-global", "-namespace", "--"], |flag, rest| {
        namespace = if flag == "-global" {
            Some("::".into())
        } else {
            rest.split_off_first().cloned()
        };
    })?;
    if args.is_empty() {
        return Err(Exception::wrong_args(&[], INVOKE_USAGE));
    }
    target.enter(|| {
        target.passing_on(match &namespace {
            Some(name) => {
                let namespace = target.in_scope(target.global_frame().clone(), || {
                    target.ensure_namespace(&name.text()?)
                })?;
                target.in_namespace(&namespace, &[], || target.invoke_hidden(args))
            }
            None => target.invoke_hidden(args),
        })
    })
}

fn mark_trusted(_: &Interp, target: &Interp, _: &[Value]) -> Outcome {
    target.mark_trusted();
    Ok(Value::EMPTY)
}

fn bgerror(_: &Interp, target: &Interp, args: &[Value]) -> Outcome {
    if let [prefix] = args {
        if attempt(prefix.as_prefix())?.is_none_or(<[_]>::is_empty) {
            return Err(
                Exception::error("cmdPrefix must be list of length >= 1").with_code([
                    "TCL",
                    "OPERATION",
                    "INTERP",
                    "BGERRORFORMAT",
                ]),
            );
        }
        event::set_background_handler(target, prefix.clone());
    }
    Ok(event::background_handler(target))
}

/// The `-frame` setting of `interp debug`. Positions are always kept, so it only has to be
/// remembered.
struct DebugsFrames(Cell<bool>);

impl Extension for DebugsFrames {
    fn new(interp: &Interp) -> Self {
        let is_asked_for = environment::get("TCL_INTERP_DEBUG_FRAME").is_some();
        Self(Cell::new(is_asked_for && !interp.is_safe()))
    }
}

/// As in tclsh, the setting stays on once it is on.
fn debug(_: &Interp, target: &Interp, args: &[Value]) -> Outcome {
    let setting = &target.extension::<DebugsFrames>().0;
    let Some(option) = args.first() else {
        return Ok(Value::dict([("-frame", setting.get().into())]));
    };
    keyword::complete(option, "debug option", &["-frame"])?;
    if args.get(1).map_or(Ok(false), Value::as_bool)? {
        setting.set(true);
    }
    Ok(setting.get().into())
}

fn recursion_limit(asker: &Interp, target: &Interp, args: &[Value]) -> Outcome {
    let Some(given) = args.first() else {
        return Ok(target.recursion_limit().into());
    };
    let limit @ 1.. = given.as_i32()? else {
        return Err(Exception::error("recursion limit must be > 0").with_code([
            "TCL",
            "OPERATION",
            "INTERP",
            "BADLIMIT",
        ]));
    };
    target.set_recursion_limit(limit as u32);
    if std::ptr::eq(asker, target) && target.vm().depth() > limit as u32 {
        let error = Exception::error("falling back due to new recursion limit")
            .with_code(["TCL", "RECURSION"]);
        return Err(error.with_kind(crate::ErrorKind::Limit(Limit::Stack)));
    }
    Ok(given.clone())
}
