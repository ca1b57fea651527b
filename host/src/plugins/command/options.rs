//! The options of `plugin load`, and `plugin limit`.

use std::time::Duration;

use super::PluginCommand;
use super::mounts::read_mount;
use crate::package::manifest::units;
use crate::plugins::{Host, LoadOptions};
use crate::{Exception, Outcome, Result, Value, pick_keyword};

type OptionSetter = fn(LoadOptions, &Value) -> Result<LoadOptions>;

const OPTIONS: &[(&str, OptionSetter)] = &[
    ("-commands", |options, value| {
        Ok(options.commands(quantity(value, units::count)?))
    }),
    ("-config", |options, value| {
        value.as_dict()?;
        Ok(options.config(value.text()?.to_string()))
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
    ("-mount", |options, value| {
        Ok(options.mount(read_mount(value)?))
    }),
    ("-native", |options, value| {
        Ok(options.native(value.as_bool()?))
    }),
    ("-queue", |options, value| {
        let count = quantity(value, units::count)?;
        Ok(options.queue(count.try_into().unwrap_or(usize::MAX)))
    }),
    ("-time", |options, value| Ok(options.time(duration(value)?))),
    ("-wait", |options, value| Ok(options.wait(duration(value)?))),
];

/// The options that are for one plugin, and so not for `plugin loadall`.
const SINGLE_OPTIONS: &[(&str, OptionSetter)] = &[
    ("-record", |options, value| {
        Ok(options.record(&*value.text()?))
    }),
    ("-recordlimit", |options, value| {
        Ok(options.record_limit(quantity(value, units::size)?))
    }),
];

/// Abbreviations that keep their meaning, although other options begin with them too.
const ABBREVIATIONS: &[(&str, &str)] =
    &[("-c", "-commands"), ("-co", "-commands"), ("-m", "-memory")];

fn bad_value(message: String) -> Exception {
    Exception::error(message).with_code(["TCL", "VALUE", "NUMBER"])
}

pub(super) fn quantity<T>(value: &Value, parse: fn(&str) -> Result<T, String>) -> Result<T> {
    parse(&value.text()?).map_err(bad_value)
}

/// A bare number is in milliseconds, as for `after`.
fn duration(value: &Value) -> Result<Duration> {
    let bare = units::count(&value.text()?).map(Duration::from_millis);
    bare.or_else(|_| quantity(value, units::duration))
}

fn percent(text: &str) -> Result<f64, String> {
    let number = text.trim().trim_end_matches('%').trim_end().parse().ok();
    number
        .filter(|number| (0.01..=100.0).contains(number))
        .ok_or_else(|| format!("expected a percentage from 0.01 to 100 but got \"{text}\""))
}

fn value_of(pair: &[Value]) -> Result<&Value> {
    pair.get(1).ok_or_else(|| {
        Exception::error(format!("value for \"{}\" missing", pair[0]))
            .with_code(["TCL", "ARGUMENT", "MISSING"])
    })
}

/// What the options of `plugin load` say.
pub(super) struct LoadSettings {
    pub(super) options: LoadOptions,
    pub(super) name: Option<String>,
}

/// Reads the options of `plugin load`, or of `plugin loadall` if no name may be given.
fn read_options(words: &[Value], may_name: bool) -> Result<LoadSettings> {
    let name_option = may_name.then_some(("-as", None));
    let single = SINGLE_OPTIONS.iter().filter(|_| may_name);
    let others = OPTIONS
        .iter()
        .chain(single)
        .map(|&(name, set)| (name, Some(set)));
    let mut known: Vec<_> = name_option.into_iter().chain(others).collect();
    known.sort_by_key(|&(name, _)| name);
    let mut options = LoadOptions::new();
    let mut name = None;
    for pair in words.chunks(2) {
        let full = ABBREVIATIONS.iter().find(|(short, _)| pair[0].is(short));
        let option = full.map_or_else(|| pair[0].clone(), |&(_, full)| full.into());
        match pick_keyword(&option, "option", &known)? {
            Some(set) => options = set(options, value_of(pair)?)?,
            None => name = Some(value_of(pair)?.text()?.to_string()),
        }
    }
    Ok(LoadSettings { options, name })
}

pub(super) fn load_settings(words: &[Value]) -> Result<LoadSettings> {
    read_options(words, true)
}

pub(super) fn load_options(words: &[Value]) -> Result<LoadOptions> {
    Ok(read_options(words, false)?.options)
}

#[derive(Clone, Copy)]
enum SharedLimit {
    Cpu,
    Log,
    Memory,
}

/// With no options it gives the limits. An empty value lifts one. A bad option changes none.
pub(super) fn limit(_: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    const LIMITS: &[(&str, SharedLimit)] = &[
        ("-cpu", SharedLimit::Cpu),
        ("-log", SharedLimit::Log),
        ("-memory", SharedLimit::Memory),
    ];
    let rates = host.0.scheduler.rates.get();
    let mut cpu = rates.cpu_percent;
    let mut log = rates.log;
    let mut memory = host.0.environment.memory.total();
    if args.is_empty() {
        let cpu = cpu.map(|it| {
            if it.fract() == 0.0 {
                Value::int(it as i64)
            } else {
                it.into()
            }
        });
        let limits = [cpu, log.map(Value::from), memory.map(Value::from)];
        let names = LIMITS.iter().map(|&(name, _)| name);
        return Ok(Value::dict(
            names.zip(limits.map(Option::unwrap_or_default)),
        ));
    }
    for pair in args.chunks(2) {
        let limit = pick_keyword(&pair[0], "option", LIMITS)?;
        let value = Some(value_of(pair)?).filter(|value| !value.is_empty());
        let size = || value.map(|value| quantity(value, units::size)).transpose();
        match limit {
            SharedLimit::Cpu => cpu = value.map(|value| quantity(value, percent)).transpose()?,
            SharedLimit::Log => log = size()?,
            SharedLimit::Memory => memory = size()?,
        }
    }
    host.set_cpu_share(cpu);
    host.set_log_rate(log);
    host.set_total_memory(memory);
    Ok(Value::EMPTY)
}
