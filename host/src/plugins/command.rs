//! The `plugin` command: [`Host`] for applications written in Tcl.

use std::cell::{OnceCell, RefCell};
use std::ops::RangeInclusive;
use std::rc::Rc;
use std::time::Duration;

use super::watch::PERIOD;
use super::{Host, LoadOptions};
use crate::package::manifest::units;
use crate::{Error, Exception, Handler, Interp, Mode, Outcome, Result, Value, pick_keyword};

const MANY: usize = usize::MAX;

type PluginSubcommand = (
    &'static str,
    RangeInclusive<usize>,
    fn(&PluginCommand, &Host, &[Value]) -> Outcome,
);

const SUBCOMMANDS: &[(&str, &PluginSubcommand)] = &[
    ("call", &("name export ?arg ...?", 2..=MANY, call)),
    ("emit", &("event ?arg ...?", 1..=MANY, emit)),
    ("info", &("name", 1..=1, info)),
    (
        "list",
        &("", 0..=0, |_, host, _| Ok(Value::list(host.list()))),
    ),
    ("load", &("dir ?-option value ...?", 1..=MANY, load)),
    ("loadall", &("dir ?-option value ...?", 1..=MANY, load_all)),
    (
        "reload",
        &("name", 1..=1, |_, host, args| {
            Ok(host.reload(&args[0].text()?)?.into())
        }),
    ),
    ("service", &("name prefix", 2..=2, service)),
    (
        "unload",
        &("name", 1..=1, |_, host, args| {
            Ok(host.unload(&args[0].text()?)?.into())
        }),
    ),
    ("watch", &("?boolean? ?-command prefix?", 0..=3, watch)),
];

type OptionSetter = fn(LoadOptions, &Value) -> Result<LoadOptions>;

const OPTIONS: &[(&str, OptionSetter)] = &[
    ("-commands", |options, value| {
        Ok(options.commands(quantity(value, units::count)?))
    }),
    ("-failures", |options, value| {
        let count = u32::try_from(value.as_int()?);
        Ok(options.disable_after(
            count.map_err(|_| bad_value(format!("expected a count but got \"{value}\"")))?,
        ))
    }),
    ("-grant", |options, value| {
        Ok(options.grant(value.as_list()?.iter().map(Value::to_string)))
    }),
    ("-memory", |options, value| {
        Ok(options.memory(quantity(value, units::size)?))
    }),
    ("-native", |options, value| {
        Ok(options.native(value.as_bool()?))
    }),
    // A bare number is in milliseconds, as for `after`.
    ("-time", |options, value| {
        let bare = units::count(&value.text()?).map(Duration::from_millis);
        Ok(options.time(bare.or_else(|_| quantity(value, units::duration))?))
    }),
];

/// The command that the event loop calls while `plugin watch` is on.
const WATCHER: &str = "::tcl::WatchPlugins";

struct PluginCommand {
    /// Made on first use, so that a script with no plugins pays nothing.
    host: OnceCell<Host>,
    /// The `after` event of `plugin watch`.
    timer: Rc<RefCell<Value>>,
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
    interp.create_handler(
        "::plugin",
        Rc::new(PluginCommand {
            host: OnceCell::new(),
            timer: Rc::default(),
        }),
    )
}

impl Handler for PluginCommand {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        let [_, name, args @ ..] = words else {
            return Err(Exception::wrong_args(&[], "subcommand ?arg ...?"));
        };
        let (usage, arity, run) = pick_keyword(name, "subcommand", SUBCOMMANDS)?;
        if !arity.contains(&args.len()) {
            return Err(Exception::wrong_args(&words[1..2], usage));
        }
        run(self, self.host.get_or_init(|| Host::within(interp)), args)
    }

    fn kind(&self) -> &'static str {
        "builtin"
    }
}

fn bad_value(message: String) -> Exception {
    Exception::error(message).with_code(["TCL", "VALUE", "NUMBER"])
}

fn quantity<T>(value: &Value, parse: fn(&str) -> Result<T, String>) -> Result<T> {
    parse(&value.text()?).map_err(bad_value)
}

fn options(words: &[Value]) -> Result<LoadOptions> {
    words
        .chunks(2)
        .try_fold(LoadOptions::new(), |options, pair| {
            let set = pick_keyword(&pair[0], "option", OPTIONS)?;
            let missing = || Exception::error(format!("value for \"{}\" missing", pair[0]));
            set(
                options,
                pair.get(1)
                    .ok_or_else(|| missing().with_code(["TCL", "ARGUMENT", "MISSING"]))?,
            )
        })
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

fn service(_: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    if args[0].is_empty() || args[1].as_list()?.is_empty() {
        return Err(
            Exception::error("a service needs a name and a command prefix")
                .with_code(["TCL", "VALUE"]),
        );
    }
    host.script_service(&args[0].text()?, args[1].as_prefix()?.to_vec());
    Ok(Value::EMPTY)
}

fn load(_: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    Ok(host
        .load_with(&*args[0].text()?, &options(&args[1..])?)?
        .into())
}

fn load_all(_: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let report = host.load_all_with(&*args[0].text()?, &options(&args[1..])?)?;
    Ok(Value::list(report.into_iter().flat_map(
        |(name, loaded)| [name.into(), status(loaded.map(|()| None))],
    )))
}

fn call(_: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    host.call_export(&args[0].text()?, &args[1], &args[2..])?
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
    if let (Err(error), Some(sandbox)) = (outcome, host.0.sandbox(name)) {
        error.message().lines().for_each(|line| sandbox.log(line));
    }
}
