//! Commands that work on any channel, whatever is beneath it.

mod handler;
mod io;
mod reflected;
mod transform;

use std::io::SeekFrom;

use crate::channel::{self, Direction, IoFault};
use crate::runtime::names::{Builtin, Group, MANY, builtin, ensemble};
use crate::value::Buffer;
use crate::{Exception, Interp, Outcome, Result, Value, glob, keyword};

const CLOSE: Builtin = builtin("close", "channelId ?direction?", 1..=2, close);
const EOF: Builtin = builtin("eof", "channelId", 1..=1, eof);
const FLUSH: Builtin = builtin("flush", "channelId", 1..=1, io::flush);
const GETS: Builtin = builtin("gets", "channelId ?varName?", 1..=2, io::gets);
const PUTS: Builtin = builtin("puts", io::PUTS_USAGE, 1..=3, io::puts);
const SEEK: Builtin = builtin("seek", "channelId offset ?origin?", 2..=3, seek);
const TELL: Builtin = builtin("tell", "channelId", 1..=1, tell);

const CONFIGURE_USAGE: &str = "channelId ?-option value ...?";

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::",
        rows: &[
            CLOSE,
            EOF,
            FLUSH,
            GETS,
            PUTS,
            SEEK,
            TELL,
            ensemble("chan", "::tcl::chan"),
            builtin("fblocked", "channelId", 1..=1, blocked),
            builtin("fconfigure", CONFIGURE_USAGE, 1..=MANY, configure).trusted_only(),
            builtin("fcopy", io::COPY_USAGE, 2..=6, io::copy),
            builtin("fileevent", "channelId event ?script?", 2..=3, event),
            builtin("read", "", 0..=MANY, |interp, args| {
                io::read(interp, args, "read")
            }),
        ],
    },
    Group {
        namespace: "::tcl::chan",
        rows: &[
            CLOSE,
            EOF,
            FLUSH,
            GETS,
            PUTS,
            SEEK,
            TELL,
            builtin("blocked", "channelId", 1..=1, blocked),
            builtin("configure", CONFIGURE_USAGE, 1..=MANY, configure),
            builtin("copy", io::COPY_USAGE, 2..=6, io::copy),
            builtin("create", "mode cmdprefix", 2..=2, reflected::create),
            builtin("event", "channelId event ?script?", 2..=3, event),
            builtin("names", "?pattern?", 0..=1, names),
            builtin("pending", "mode channelId", 2..=2, pending),
            builtin("pop", "channel", 1..=1, transform::pop),
            builtin(
                "postevent",
                "channel eventspec",
                2..=2,
                reflected::post_event,
            ),
            builtin("push", "channel cmdprefix", 2..=2, transform::push),
            builtin("read", "", 0..=MANY, |interp, args| {
                io::read(interp, args, "chan read")
            }),
            builtin("truncate", "channelId ?length?", 1..=2, truncate),
        ],
    },
    Group {
        namespace: "::tcl::file",
        rows: &[builtin("channels", "?pattern?", 0..=1, names)],
    },
];

fn close(interp: &Interp, args: &[Value]) -> Outcome {
    let channel = channel::find(interp, &args[0])?;
    if let Some(side) = args.get(1) {
        let side = keyword::pick(side, "direction", Direction::NAMED)?;
        if !channel.mode().has(side) {
            return Err(Exception::error(format!(
                "Half-close of {}-side not possible, side not opened or already closed",
                side.name()
            )));
        }
        if channel.mode() == channel::Directions::BOTH {
            return channel.close_side(side).map(Value::from);
        }
    }
    channel::close(interp, &channel).map(Value::from)
}

fn eof(interp: &Interp, args: &[Value]) -> Outcome {
    Ok(channel::find(interp, &args[0])?.is_at_end().into())
}

fn blocked(interp: &Interp, args: &[Value]) -> Outcome {
    Ok(channel::find_for(interp, &args[0], Direction::Read)?
        .is_blocked()
        .into())
}

fn seek(interp: &Interp, args: &[Value]) -> Outcome {
    type Origin = fn(i64) -> SeekFrom;
    const ORIGINS: &[(&str, Origin)] = &[
        ("start", |offset| SeekFrom::Start(offset as u64)),
        ("current", SeekFrom::Current),
        ("end", SeekFrom::End),
    ];
    let channel = channel::find(interp, &args[0])?;
    let offset = args[1].as_int()?;
    let origin = args.get(2).map_or(Ok(ORIGINS[0].1), |origin| {
        keyword::pick(origin, "origin", ORIGINS)
    })?;
    channel
        .seek(origin(offset))
        .map_err(|fault| fault.during(format_args!("error during seek on \"{}\"", args[0])))?;
    Ok(Value::EMPTY)
}

fn tell(interp: &Interp, args: &[Value]) -> Outcome {
    match channel::find(interp, &args[0])?.tell() {
        Ok(position) => Ok(position.into()),
        Err(IoFault::System(_)) => Ok(Value::int(-1)),
        Err(IoFault::Raised(error)) => Err(error),
    }
}

fn truncate(interp: &Interp, args: &[Value]) -> Outcome {
    let name = &args[0];
    let channel = channel::find(interp, &args[0])?;
    let length = match args.get(1) {
        Some(length) => length.as_int()?,
        None => channel.tell().map_err(|fault| {
            fault.during(format_args!(
                "could not determine current location in \"{name}\""
            ))
        })?,
    };
    let length = u64::try_from(length)
        .map_err(|_| Exception::error("cannot truncate to negative length of file"))?;
    channel
        .truncate(length)
        .map_err(|fault| fault.during(format_args!("error during truncate on \"{name}\"")))?;
    Ok(Value::EMPTY)
}

fn configure(interp: &Interp, args: &[Value]) -> Outcome {
    if args.len() > 2 && args.len().is_multiple_of(2) {
        return Err(Exception::wrong_args(&[], CONFIGURE_USAGE));
    }
    let channel = channel::find(interp, &args[0])?;
    match &args[1..] {
        [] => channel.options(),
        [name] => channel.option(name),
        pairs => {
            let set = |pair: &[Value]| {
                crate::meter::check().and_then(|()| channel.set_option(&pair[0], &pair[1]))
            };
            pairs.chunks_exact(2).try_for_each(set).map(Value::from)
        }
    }
}

fn event(interp: &Interp, args: &[Value]) -> Outcome {
    const EVENTS: &[(&str, Direction)] = &[
        ("readable", Direction::Read),
        ("writable", Direction::Write),
    ];
    let (name, direction) =
        EVENTS[keyword::position(&args[1], "event name", EVENTS.iter().map(|(name, _)| *name))?];
    let channel = channel::find(interp, &args[0])?;
    if !channel.mode().has(direction) {
        return Err(Exception::error(format!("channel is not {name}")));
    }
    Ok(match args.get(2) {
        Some(script) => {
            channel.set_event_script(interp, direction, script);
            Value::EMPTY
        }
        None => channel.event_script(interp, direction),
    })
}

fn names(interp: &Interp, args: &[Value]) -> Outcome {
    let wanted = |name: &Value| -> Result<bool> {
        args.first().map_or(Ok(true), |pattern| {
            glob::matches(&pattern.text()?, &name.text()?)
        })
    };
    let mut names = Buffer::new();
    for name in channel::names(interp)?.iter() {
        if wanted(name)? {
            names.push(name.clone())?;
        }
    }
    Ok(names.into())
}

fn pending(interp: &Interp, args: &[Value]) -> Outcome {
    let direction = keyword::pick(
        &args[0],
        "mode",
        &[("input", Direction::Read), ("output", Direction::Write)],
    )?;
    let channel = channel::find(interp, &args[1])?;
    Ok(if channel.mode().has(direction) {
        channel.pending(direction).into()
    } else {
        Value::int(-1)
    })
}
