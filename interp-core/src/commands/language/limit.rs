//! `interp limit`.

use std::time::{Duration, Instant, SystemTime};

use crate::tape::Source;
use crate::{Exception, Interp, Limit, Outcome, Result, Value, keyword};

pub(super) fn limit(asker: &Interp, target: &Interp, args: &[Value]) -> Outcome {
    let limit = keyword::pick(
        &args[0],
        "limit type",
        &[
            ("commands", Limit::Commands),
            ("memory", Limit::Memory),
            ("time", Limit::Time),
        ],
    )?;
    if std::ptr::eq(asker, target) {
        return Err(limit_error(
            "limits on current interpreter inaccessible",
            "SELF",
        ));
    }
    let names: &[&str] = match limit {
        Limit::Commands => &["-command", "-granularity", "-value"],
        Limit::Time => &["-command", "-granularity", "-milliseconds", "-seconds"],
        _ => &["-command", "-used", "-value"],
    };
    let read = |name: &str| read(asker, target, limit, name);
    match &args[1..] {
        [] => Ok(Value::dict(names.iter().map(|&name| (name, read(name))))),
        [option] => Ok(read(keyword::complete(option, "option", names)?)),
        settings if settings.len() % 2 == 1 => {
            Err(Exception::wrong_args(&args[..1], "?-option value ...?"))
        }
        settings => {
            let mut changes = Changes::default();
            for [option, value] in settings.as_chunks().0 {
                changes.add(limit, keyword::complete(option, "option", names)?, value)?;
            }
            changes.apply(asker, target, limit).map(Value::from)
        }
    }
}

fn limit_error(message: &str, code: &str) -> Exception {
    Exception::error(message).with_code(["TCL", "OPERATION", "INTERP", code])
}

fn since_epoch() -> Duration {
    SystemTime::now()
        .duration_since(SystemTime::UNIX_EPOCH)
        .unwrap_or_default()
}

/// The deadline as a time since the epoch.
fn moment(target: &Interp) -> Option<Duration> {
    target.limits().deadline_as_given().or_else(|| {
        Some(
            since_epoch()
                + target
                    .own_deadline()?
                    .saturating_duration_since(Instant::now()),
        )
    })
}

fn read(asker: &Interp, target: &Interp, limit: Limit, name: &str) -> Value {
    match (name, limit) {
        ("-command", _) => Some(target.limit_callback(limit, asker)),
        ("-granularity", _) => Some(target.limits().granularity(limit).into()),
        ("-used", _) => Some(
            asker
                .reading(Source::Engine, || target.memory_used())
                .into(),
        ),
        ("-value", Limit::Memory) => target.memory_limit().map(Value::from),
        ("-value", _) => target.command_limit().map(Value::from),
        ("-seconds", _) => moment(target).map(|moment| moment.as_secs().into()),
        _ => moment(target).map(|moment| moment.subsec_millis().into()),
    }
    .unwrap_or_default()
}

/// New settings. Of the amounts, the inner `None` means "no limit".
#[derive(Default)]
struct Changes {
    command: Option<Value>,
    granularity: Option<u32>,
    value: Option<Option<u64>>,
    seconds: Option<Option<u64>>,
    milliseconds: Option<Option<u64>>,
}

impl Changes {
    fn add(&mut self, limit: Limit, name: &str, value: &Value) -> Result<()> {
        let amount = |what: &str| {
            let amount = (!value.is_empty()).then(|| value.as_int()).transpose()?;
            amount
                .map(|amount| {
                    u64::try_from(amount)
                        .map_err(|_| limit_error(&format!("{what} must be at least 0"), "BADVALUE"))
                })
                .transpose()
        };
        match name {
            "-command" => self.command = Some(value.clone()),
            "-granularity" => match value.as_i32()? {
                granularity @ 1.. => self.granularity = Some(granularity as u32),
                _ => return Err(limit_error("granularity must be at least 1", "BADVALUE")),
            },
            "-value" => {
                self.value = Some(amount(if limit == Limit::Memory {
                    "memory limit value"
                } else {
                    "command limit value"
                })?)
            }
            "-seconds" => self.seconds = Some(amount("seconds")?),
            "-milliseconds" => self.milliseconds = Some(amount("milliseconds")?),
            _ => return Err(limit_error("option -used is read-only", "BADUSAGE")),
        }
        Ok(())
    }

    fn apply(self, asker: &Interp, target: &Interp, limit: Limit) -> Result<()> {
        match (self.seconds, self.milliseconds) {
            (None, None) => {}
            (Some(None), Some(Some(_))) => {
                return Err(limit_error(
                    "may only set -milliseconds if -seconds is not also being reset",
                    "BADUSAGE",
                ));
            }
            (None | Some(Some(_)), Some(None)) => {
                return Err(limit_error(
                    "may only reset -milliseconds if -seconds is also being reset",
                    "BADUSAGE",
                ));
            }
            (Some(None), _) => target.set_deadline(None),
            (seconds, milliseconds) => {
                let old = moment(target).unwrap_or_default();
                let seconds = Duration::from_secs(seconds.flatten().unwrap_or(old.as_secs()));
                let moment = seconds.saturating_add(Duration::from_millis(
                    milliseconds.flatten().unwrap_or(old.subsec_millis().into()),
                ));
                let left = moment.saturating_sub(since_epoch());
                target.set_deadline(Instant::now().checked_add(left));
                target.limits().note_deadline_as_given(moment);
            }
        }
        match (self.value, limit) {
            (Some(bytes), Limit::Memory) => target.set_memory_limit(
                bytes.map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX)),
            )?,
            (Some(most), _) => target.set_command_limit(most),
            (None, _) => {}
        }
        if let Some(granularity) = self.granularity {
            target.limits().set_granularity(limit, granularity);
        }
        self.command
            .inspect(|script| target.set_limit_callback(limit, asker, script.clone()));
        Ok(())
    }
}
