//! Reading, writing and copying.

use crate::channel::{self, Direction, IoFault};
use crate::value::exception::attempt;
use crate::{Exception, Interp, Outcome, Value, keyword};

pub(super) const PUTS_USAGE: &str = "?-nonewline? ?channelId? string";
pub(super) const COPY_USAGE: &str = "input output ?-size size? ?-command callback?";

fn failed<'a>(action: &'a str, name: &'a Value) -> impl FnOnce(IoFault) -> Exception + 'a {
    move |fault| fault.during(format_args!("error {action} \"{name}\""))
}

pub(super) fn puts(interp: &Interp, args: &[Value]) -> Outcome {
    let stdout = channel::STDOUT;
    let (name, text, ends_line) = match args {
        [text] => (&stdout, text, true),
        [flag, text] if flag.is("-nonewline") => (&stdout, text, false),
        [name, text] => (name, text, true),
        [flag, name, text] if flag.is("-nonewline") => (name, text, false),
        [name, text, old_flag] if old_flag.is("nonewline") => (name, text, false),
        _ => return Err(Exception::wrong_args(&[], PUTS_USAGE)),
    };
    channel::find_for(interp, name, Direction::Write)?
        .write(text, ends_line)
        .map_err(failed("writing", name))?;
    Ok(Value::EMPTY)
}

pub(super) fn flush(interp: &Interp, args: &[Value]) -> Outcome {
    channel::find_for(interp, &args[0], Direction::Write)?
        .flush()
        .map_err(failed("flushing", &args[0]))?;
    Ok(Value::EMPTY)
}

pub(super) fn gets(interp: &Interp, args: &[Value]) -> Outcome {
    let channel = channel::find_for(interp, &args[0], Direction::Read)?;
    let line = channel.read_line().map_err(failed("reading", &args[0]))?;
    let Some(variable) = args.get(1) else {
        return Ok(line.unwrap_or_default());
    };
    let length = line.as_ref().map_or(Ok(Value::int(-1)), |line| {
        line.char_count().map(Value::from)
    })?;
    interp.set_var(variable, line.unwrap_or_default())?;
    Ok(length)
}

/// The command has two forms, so its usage has to repeat its name.
pub(super) fn read(interp: &Interp, args: &[Value], command: &str) -> Outcome {
    let usage = || {
        Exception::wrong_args(
            &[],
            &format!("channelId ?numChars?\" or \"{command} ?-nonewline? channelId"),
        )
    };
    let (name, count, mut trims) = match args {
        [flag] if flag.is("-nonewline") => return Err(usage()),
        [flag, name] if flag.is("-nonewline") => (name, None, true),
        [name] => (name, None, false),
        [name, count] => (name, Some(count), false),
        _ => return Err(usage()),
    };
    let channel = channel::find_for(interp, name, Direction::Read)?;
    let count = match count {
        None => usize::MAX,
        Some(old_flag) if old_flag.is("nonewline") => {
            trims = true;
            usize::MAX
        }
        Some(count) => attempt(count.as_i32())?
            .and_then(|count| count.try_into().ok())
            .ok_or_else(|| {
                Exception::error(format!("expected non-negative integer but got \"{count}\""))
                    .with_code(["TCL", "VALUE", "NUMBER"])
            })?,
    };
    let data = channel.read(count).map_err(failed("reading", name))?;
    if trims && let Some(trimmed) = data.text()?.strip_suffix('\n') {
        return Value::copy_of(trimmed);
    }
    Ok(data)
}

pub(super) fn copy(interp: &Interp, args: &[Value]) -> Outcome {
    if args.len() % 2 == 1 {
        return Err(Exception::wrong_args(&[], COPY_USAGE));
    }
    let from = channel::find_for(interp, &args[0], Direction::Read)?;
    let to = channel::find_for(interp, &args[1], Direction::Write)?;
    let mut size = u64::MAX;
    let mut callback = None;
    for pair in args[2..].chunks_exact(2) {
        match keyword::complete(&pair[0], "option", &["-size", "-command"])? {
            "-size" => size = pair[1].as_int()?.try_into().unwrap_or(u64::MAX),
            _ => callback = Some(pair[1].clone()),
        }
    }
    channel::copy(interp, from, to, size, callback)
}
