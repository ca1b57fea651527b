//! The `plugin` command: [`Host`] for applications written in Tcl.

mod describe;
mod mounts;
mod objects;
mod options;
mod tasks;

use std::cell::{OnceCell, RefCell};
use std::ops::RangeInclusive;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use options::{LoadSettings, load_options, load_settings};
use tasks::{NumberedItems, ServiceRequest, StartedTask};

use super::Host;
use super::watch::PERIOD;

use crate::meter::with_callback_stack;
use crate::{
    Error, Exception, Foreign, Handler, Interface, Interp, Mode, Outcome, Package, Result, Value,
    pick_keyword,
};

const MANY: usize = usize::MAX;

type PluginSubcommand = (
    &'static str,
    RangeInclusive<usize>,
    fn(&PluginCommand, &Host, &[Value]) -> Outcome,
);

const SUBCOMMANDS: &[(&str, &PluginSubcommand)] = &[
    ("answer", &("request ?value?", 1..=2, tasks::answer)),
    ("await", &("task", 1..=1, tasks::await_task)),
    ("call", &("name export ?arg ...?", 2..=MANY, call)),
    ("callback", &("name prefix", 2..=2, objects::callback)),
    ("cancel", &("task", 1..=1, tasks::cancel)),
    (
        "describe",
        &("?kind arg ...?", 0..=MANY, describe::describe),
    ),
    ("emit", &("event ?arg ...?", 1..=MANY, emit)),
    ("fail", &("request message ?errorCode?", 2..=3, tasks::fail)),
    (
        "handle",
        &("subcommand ?arg ...?", 1..=MANY, objects::handle),
    ),
    ("info", &("name", 1..=1, info)),
    ("limit", &("?-option value ...?", 0..=MANY, options::limit)),
    (
        "list",
        &("", 0..=0, |_, host, _| Ok(Value::list(host.list()))),
    ),
    ("load", &("dir ?-option value ...?", 1..=MANY, load)),
    ("loadall", &("dir ?-option value ...?", 1..=MANY, load_all)),
    (
        "reload",
        &("name ?name ...?", 1..=MANY, |_, host, args| {
            Ok(host
                .reload_together(args.iter().map(Value::to_string))?
                .into())
        }),
    ),
    ("service", &("?-async? name prefix", 2..=3, service)),
    ("start", &("name export ?arg ...?", 2..=MANY, tasks::start)),
    (
        "unload",
        &("name", 1..=1, |_, host, args| {
            Ok(host.unload(&args[0].text()?)?.into())
        }),
    ),
    ("watch", &("?boolean? ?-command prefix?", 0..=3, watch)),
];

/// Abbreviations that keep their meaning, although other subcommands begin with them too.
const ABBREVIATIONS: &[(&str, &str)] = &[
    ("c", "call"),
    ("ca", "call"),
    ("cal", "call"),
    ("li", "list"),
    ("s", "service"),
];

/// The command that the event loop calls while `plugin watch` is on.
const WATCHER: &str = "::tcl::WatchPlugins";

struct PluginCommand {
    /// Made on first use, so that a script with no plugins pays nothing.
    host: Foreign<OnceCell<Host>>,
    tasks: Rc<NumberedItems<StartedTask>>,
    requests: Rc<NumberedItems<ServiceRequest>>,
    /// The `after` event of `plugin watch`.
    timer: Rc<RefCell<Value>>,
    /// What `plugin describe` has been told.
    interface: RefCell<Interface>,
}

/// Gives a trusted interpreter the `plugin` command, with a [`Host`] of its own behind it.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// let tcl = tclave::Tcl::new();
/// tclave::install_plugin_command(&tcl)?;
/// tcl.set_var(&"folder".into(), plugins.display().to_string().into())?;
/// let report = tcl.eval("plugin loadall $folder; plugin emit tick 2")?;
/// assert_eq!(report.to_string(), "counter {ok 2}");
/// # Ok::<(), tclave::Error>(())
/// ```
pub fn install_plugin_command(interp: &Interp) -> Result<()> {
    if interp.is_safe() {
        return Err(Exception::error(
            "a safe interpreter cannot have the \"plugin\" command",
        ));
    }
    interp.create_suspendable_handler(
        "::plugin",
        Rc::new(PluginCommand {
            host: Foreign::new(OnceCell::new()),
            tasks: Rc::new(NumberedItems::new("task")),
            requests: Rc::new(NumberedItems::new("request")),
            timer: Rc::default(),
            interface: RefCell::default(),
        }),
    )
}

impl Handler for PluginCommand {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        let [_, name, args @ ..] = words else {
            return Err(Exception::wrong_args(&[], "subcommand ?arg ...?"));
        };
        let full = ABBREVIATIONS.iter().find(|(short, _)| name.is(short));
        let name = full.map_or_else(|| name.clone(), |&(_, full)| full.into());
        let (usage, arity, run) = pick_keyword(&name, "subcommand", SUBCOMMANDS)?;
        if !arity.contains(&args.len()) {
            return Err(Exception::wrong_args(&words[1..2], usage));
        }
        let host = self.host.get_or_init(|| Host::within(interp));
        // Thousands of coroutines may be waiting in `await`, which needs no large stack.
        if name.text()?.starts_with("aw") {
            run(self, host, args)
        } else {
            with_callback_stack(|| run(self, host, args))
        }
    }

    fn kind(&self) -> &'static str {
        "builtin"
    }
}

/// `{ok ?VALUE?}` or `{error MESSAGE ERRORCODE}`.
fn status(result: Result<Option<Value>, Error>) -> Value {
    match result {
        Ok(value) => Value::list(["ok".into()].into_iter().chain::<Option<Value>>(value)),
        Err(error) => Value::list([
            "error".into(),
            error.message().into(),
            Value::list(error.code()),
        ]),
    }
}

fn service(command: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let (options, rest) = args.split_at(args.len() - 2);
    let name = &rest[0];
    let prefix = &rest[1];
    if let [option] = options {
        pick_keyword(option, "option", &[("-async", ())])?;
    }
    if name.is_empty() || prefix.as_list()?.is_empty() {
        let error = Exception::error("a service needs a name and a command prefix");
        return Err(error.with_code(["TCL", "VALUE"]));
    }
    let prefix = prefix.as_prefix()?.to_vec();
    match options {
        [] => host.script_service(&name.text()?, prefix),
        _ => tasks::offer_async(command, host, &name.text()?, prefix),
    }
    Ok(Value::EMPTY)
}

fn load(_: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let path = args[0].text()?;
    let LoadSettings { options, name } = load_settings(&args[1..])?;
    let Some(name) = name else {
        return Ok(host.load_with(&*path, &options)?.into());
    };
    host.instantiate(&Package::open(Path::new(&*path)), &name, &options)?;
    Ok(name.into())
}

fn load_all(_: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let report = host.load_all_with(&*args[0].text()?, &load_options(&args[1..])?)?;
    Ok(Value::list(report.into_iter().flat_map(
        |(name, loaded)| [name.into(), status(loaded.map(|()| None))],
    )))
}

fn call(_: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    host.call_export(&args[0].text()?, &args[1].text()?, &args[1], &args[2..])?
        .deep_copy()
}

fn emit(_: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let mut replies = Vec::new();
    for (name, _, outcome) in host.call_hooks(&args[0].text()?, &args[1..]) {
        replies.extend([
            name.into(),
            status(
                host.contained(outcome.and_then(|result| result.deep_copy()))?
                    .map(Some),
            ),
        ]);
    }
    Ok(replies.into())
}

fn info(_: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let info = host.info(&args[0].text()?)?;
    let pairs =
        |pairs: Vec<(String, String)>| Value::list(pairs.into_iter().flat_map(<[String; 2]>::from));
    let milliseconds = |time: Duration| match time.subsec_nanos() % 1_000_000 {
        0 => Value::from(time.as_millis()),
        _ => Value::from(time.as_nanos() as f64 / 1e6),
    };
    let limits = [
        ("memory", info.memory_limit.into()),
        ("time", milliseconds(info.time_limit)),
        (
            "commands",
            info.command_limit.map(Value::from).unwrap_or_default(),
        ),
    ];
    let metadata = [
        ("description", info.description.map(Value::from)),
        (
            "authors",
            (!info.authors.is_empty()).then(|| Value::list(info.authors)),
        ),
        ("license", info.license.map(Value::from)),
        ("homepage", info.homepage.map(Value::from)),
    ];
    let facts = [
        ("name", info.name.into()),
        ("version", info.version.into()),
        ("dir", info.folder.display().to_string().into()),
        (
            if info.is_native { "native" } else { "main" },
            info.main.into(),
        ),
        ("exports", Value::list(info.exports)),
        ("hooks", pairs(info.hooks)),
        ("needs", Value::list(info.needs)),
        ("uses", pairs(info.uses)),
        ("limits", Value::dict(limits)),
        (
            "state",
            if info.is_disabled {
                "disabled"
            } else {
                "loaded"
            }
            .into(),
        ),
        ("calls", info.calls.into()),
        ("errors", info.errors.into()),
        ("time", milliseconds(info.time)),
        ("memory", info.memory.into()),
        ("concurrent", Value::int(info.is_concurrent.into())),
        ("wait", milliseconds(info.wait_limit)),
        ("queued", info.queued.into()),
        ("inprogress", info.in_progress.into()),
        ("waited", milliseconds(info.waited)),
        ("turns", info.turns.into()),
        ("package", info.package.into()),
        ("shared", Value::int(info.is_shared.into())),
    ];
    Ok(Value::dict(
        facts.into_iter().chain(
            metadata
                .into_iter()
                .filter_map(|(key, text)| Some((key, text?))),
        ),
    ))
}

fn watch(command: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let (switch, rest) = args.split_at(args.len() % 2);
    let is_on = switch.first().map_or(Ok(true), Value::as_bool)?;
    let prefix = match rest {
        [option, prefix] => pick_keyword(option, "option", &[("-command", ())])
            .and(prefix.as_prefix())?
            .to_vec(),
        _ => Vec::new(),
    };
    let interp = host.interp();
    interp.invoke(
        &["::after".into(), "cancel".into(), command.timer.take()],
        Mode::Global,
    )?;
    if !is_on {
        host.unwatch();
        return Ok(Value::EMPTY);
    }
    let listener = Rc::downgrade(&host.0);
    let watcher = Rc::downgrade(&host.0);
    let timer = command.timer.clone();
    host.watch(move |name, outcome| {
        listener
            .upgrade()
            .inspect(|host| report_reload(&Host(host.clone()), &prefix, name, outcome));
    });
    interp.create_command(WATCHER, move |interp, _| {
        let Some(host) = watcher.upgrade().map(Host) else {
            return Ok(Value::EMPTY);
        };
        let again = ["::after".into(), PERIOD.as_millis().into(), WATCHER.into()];
        timer.replace(interp.invoke(&again, Mode::Global)?);
        host.reload_if_due();
        Ok(Value::EMPTY)
    })?;
    interp.invoke(&[WATCHER.into()], Mode::Global)
}

/// Calls the prefix with the plugin's name and status. With no prefix, a failure goes to the log.
fn report_reload(host: &Host, prefix: &[Value], name: &str, outcome: Result<(), Error>) {
    let outcome = match prefix {
        [] => outcome,
        _ => {
            let words = [prefix, &[name.into(), status(outcome.map(|()| None))]].concat();
            host.interp().eval(words).map(drop)
        }
    };
    if let (Err(error), Some(sandbox)) = (outcome, host.0.actor(name)) {
        error.message().lines().for_each(|line| sandbox.log(line));
    }
}
