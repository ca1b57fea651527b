//! `plugin handle` and `plugin callback`: objects and callbacks for applications written in Tcl.

use std::any::Any;
use std::cell::OnceCell;
use std::rc::{Rc, Weak};

use super::PluginCommand;
use super::tasks::{self, NumberedItems, StartedTask};
use crate::convert::{self, Peer};
use crate::meter::{Buffer, with_callback_stack};
use crate::plugins::calls::with_current;
use crate::plugins::methods::method_fn;
use crate::plugins::{Host, HostState};
use crate::sandbox::{EntryReason, MethodTable, Sandbox, revoked};
use crate::schedule::Actor;
use crate::{
    Callback, CommandToken, Exception, Handle, Handler, Interp, Key, Outcome, Result, Value,
    pick_keyword,
};

/// A command prefix of the host interpreter. Its handles are named after this type.
struct ScriptObject {
    prefix: Value,
}

/// The version of a plugin that is calling the running service, or else the current one.
///
/// They differ while a plugin is being loaded or reloaded.
fn version_of(host: &Host, name: &Value) -> Result<Rc<Actor>> {
    let name = name.text()?;
    match host.0.scheduler.held_actor(&name) {
        Some(actor) if !actor.is_retired() => Ok(actor),
        _ => Ok(host.0.find(&name)?.1),
    }
}

/// Does the host's work in a plugin, which pays for it.
fn in_plugin<T>(
    host: &Host,
    name: &Value,
    work: impl FnOnce(&Rc<Sandbox>) -> Result<T>,
) -> Result<T> {
    with_current(
        false,
        || version_of(host, name),
        |actor| actor.metered(EntryReason::Lifecycle, || work(&actor.sandbox)),
    )
}

type HandleSubcommand = (&'static str, usize, fn(&Host, &[Value]) -> Outcome);

const HANDLE_SUBCOMMANDS: &[(&str, &HandleSubcommand)] = &[
    ("create", &("name prefix methods", 3, create_handle)),
    ("prefix", &("name handle", 2, prefix_of)),
    ("release", &("name handle", 2, release_handle)),
];

pub(super) fn handle(_: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let &(usage, count, run) = pick_keyword(&args[0], "subcommand", HANDLE_SUBCOMMANDS)?;
    if args.len() != count + 1 {
        return Err(Exception::wrong_args(
            &["handle".into(), args[0].clone()],
            usage,
        ));
    }
    run(host, &args[1..])
}

/// Calls an object's prefix with the method's name and its arguments.
fn call_method(host: &Weak<HostState>, object: &Handle<ScriptObject>, words: &[Value]) -> Outcome {
    let host = Host(host.upgrade().ok_or_else(|| revoked(&words[0]))?);
    let prefix = object.read(|object| Ok(object.prefix.clone()))?;
    let interp = host.interp();
    let result = interp.enter(|| {
        let mut call = Buffer::collect(prefix.as_list()?.iter().cloned())?;
        words[1..]
            .iter()
            .try_for_each(|word| call.push(word.deep_copy()?))?;
        convert::invoke(interp, &call)
    });
    result?.deep_copy()
}

fn create_handle(host: &Host, args: &[Value]) -> Outcome {
    let prefix = args[1].clone();
    if prefix.as_prefix()?.is_empty() {
        let error = Exception::error("a handle needs a command prefix");
        return Err(error.with_code(["TCL", "VALUE"]));
    }
    let state = Rc::downgrade(&host.0);
    let body = method_fn(state.clone(), move |object, _, words| {
        call_method(&state, object, words)
    });
    let methods = Rc::<MethodTable>::default();
    let names = args[2].as_list()?;
    for name in names {
        methods.insert(Key::new(name)?, body.clone());
    }
    let size = prefix.text()?.len() + 2 * size_of_val(names);
    let object = Rc::new(Handle::with_size(ScriptObject { prefix }, size));
    in_plugin(host, &args[0], |sandbox| {
        sandbox.add_handle(object, methods)
    })?
    .deep_copy()
}

fn prefix_of(host: &Host, args: &[Value]) -> Outcome {
    let object = version_of(host, &args[0])?.sandbox.find_handle(&args[1])?;
    let object = (&*object as &dyn Any).downcast_ref::<Handle<ScriptObject>>();
    let object = object.ok_or_else(|| revoked(&args[1]))?;
    object.read(|object| Ok(object.prefix.clone()))
}

fn release_handle(host: &Host, args: &[Value]) -> Outcome {
    in_plugin(host, &args[0], |sandbox| sandbox.release_handle(&args[1])).map(Value::from)
}

/// The command by which the application calls a callback.
struct CallbackCommand {
    host: Weak<HostState>,
    tasks: Rc<NumberedItems<StartedTask>>,
    callback: Callback,
    token: OnceCell<CommandToken>,
}

#[derive(Clone, Copy)]
enum CallbackMethod {
    Alive,
    Call,
    Release,
    Start,
}

const CALLBACK_METHODS: &[(&str, CallbackMethod)] = &[
    ("alive", CallbackMethod::Alive),
    ("call", CallbackMethod::Call),
    ("release", CallbackMethod::Release),
    ("start", CallbackMethod::Start),
];

impl Handler for CallbackCommand {
    fn call(&self, _: &Interp, words: &[Value]) -> Outcome {
        let [_, method, args @ ..] = words else {
            return Err(Exception::wrong_args(&[], "method ?arg ...?"));
        };
        let callback = &self.callback;
        match pick_keyword(method, "method", CALLBACK_METHODS)? {
            CallbackMethod::Call => with_callback_stack(|| callback.run(args)?.deep_copy()),
            CallbackMethod::Start => {
                let host = Host(self.host.upgrade().ok_or_else(|| callback.dead())?);
                tasks::start_task(&self.tasks, &host, |submission, answer| {
                    callback.start(args, submission, answer);
                })
            }
            _ if !args.is_empty() => Err(Exception::wrong_args(&words[1..2], "")),
            CallbackMethod::Alive => Ok(callback.is_alive().into()),
            CallbackMethod::Release => {
                self.token.get().inspect(|token| token.delete());
                Ok(Value::EMPTY)
            }
        }
    }
}

pub(super) fn callback(command: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let callback = in_plugin(host, &args[0], |sandbox| {
        sandbox.add_callback(&args[1].deep_copy()?)
    })?;
    let name = format!("::tcl::plugin::callback{}", host.0.scheduler.next_serial());
    let handler = Rc::new(CallbackCommand {
        host: Rc::downgrade(&host.0),
        tasks: command.tasks.clone(),
        callback,
        token: OnceCell::new(),
    });
    let interp = host.interp();
    interp.create_suspendable_handler(&name, handler.clone())?;
    let token = interp.command_token(&name)?;
    handler.token.get_or_init(|| token);
    Ok(name.into())
}
