//! `open` and `chan pipe`.

use std::io::SeekFrom;

use rustix::fs::{self, Mode, OFlags};

use super::exec;
use super::file::native;
use crate::channel::stream::Stream;
use crate::channel::{self, Directions};
use crate::{Exception, Interp, Outcome, Result, Value};

const FLAGS: &[(&str, OFlags)] = &[
    ("RDONLY", OFlags::RDONLY),
    ("WRONLY", OFlags::WRONLY),
    ("RDWR", OFlags::RDWR),
    ("APPEND", OFlags::APPEND),
    ("BINARY", OFlags::empty()),
    ("CREAT", OFlags::CREATE),
    ("EXCL", OFlags::EXCL),
    ("NOCTTY", OFlags::NOCTTY),
    ("NONBLOCK", OFlags::NONBLOCK),
    ("TRUNC", OFlags::TRUNC),
];

/// How a file is to be opened.
struct Access {
    sides: Directions,
    /// The flags other than those for the sides.
    flags: OFlags,
    starts_at_end: bool,
    is_binary: bool,
}

impl Access {
    const READ: Self = Self {
        sides: Directions::READ,
        flags: OFlags::empty(),
        starts_at_end: false,
        is_binary: false,
    };

    fn parse(word: &Value) -> Result<Self> {
        let text = word.text()?;
        if !text.starts_with(|ch: char| ch.is_ascii_lowercase()) {
            return Self::from_flags(word).map_err(|mut error| {
                if word.as_list().is_err() {
                    error.add_error_info(&format!(
                        "\n    while processing open access modes \"{word}\""
                    ));
                }
                error
            });
        }
        let (sides, flags) = match (text.split_at(1), text.contains('+')) {
            ((_, rest), _) if !["", "+", "b", "+b", "b+"].contains(&rest) => None,
            (("r", _), false) => Some((Directions::READ, OFlags::empty())),
            (("r", _), true) => Some((Directions::BOTH, OFlags::empty())),
            (("w", _), false) => Some((Directions::WRITE, OFlags::CREATE | OFlags::TRUNC)),
            (("w", _), true) => Some((Directions::BOTH, OFlags::CREATE | OFlags::TRUNC)),
            (("a", _), false) => Some((Directions::WRITE, OFlags::CREATE | OFlags::APPEND)),
            (("a", _), true) => Some((Directions::BOTH, OFlags::CREATE)),
            _ => None,
        }
        .ok_or_else(|| Exception::error(format!("illegal access mode \"{text}\"")))?;
        Ok(Self {
            sides,
            flags,
            starts_at_end: text.starts_with('a'),
            is_binary: text.contains('b'),
        })
    }

    fn from_flags(list: &Value) -> Result<Self> {
        let mut access = Self {
            sides: Directions::NONE,
            ..Self::READ
        };
        for word in list.as_list()? {
            match FLAGS.iter().find(|(name, _)| word.is(name)) {
                Some(("RDONLY", _)) => access.sides = Directions::READ,
                Some(("WRONLY", _)) => access.sides = Directions::WRITE,
                Some(("RDWR", _)) => access.sides = Directions::BOTH,
                Some(("BINARY", _)) => access.is_binary = true,
                Some((_, flag)) => access.flags |= *flag,
                None => {
                    let names: Vec<&str> = FLAGS.iter().map(|(name, _)| *name).collect();
                    let names = crate::keyword::alternatives(&names);
                    return Err(Exception::error(format!(
                        "invalid access mode \"{word}\": must be {names}"
                    )));
                }
            }
        }
        if access.sides == Directions::NONE {
            return Err(Exception::error(
                "access mode must include either RDONLY, WRONLY, or RDWR",
            ));
        }
        Ok(Self {
            starts_at_end: access.flags.contains(OFlags::APPEND),
            ..access
        })
    }

    fn open_flags(&self) -> OFlags {
        let sides = match self.sides {
            Directions::READ => OFlags::RDONLY,
            Directions::WRITE => OFlags::WRONLY,
            _ => OFlags::RDWR,
        };
        sides | self.flags | OFlags::CLOEXEC
    }
}

pub(super) fn open(interp: &Interp, args: &[Value]) -> Outcome {
    let name = &args[0];
    let permissions = args.get(2).map_or(Ok(0o666), Value::as_i32)?;
    let access = args.get(1).map_or(Ok(Access::READ), Access::parse)?;
    let channel = match name.text()?.strip_prefix('|') {
        Some(command) => {
            exec::open_pipeline(interp, Value::from(command).as_list()?, access.sides)?
        }
        None => {
            let path = native::path(name)?;
            if name.text()?.contains('\0') {
                return Err(Exception::error(format!(
                    "couldn't open \"{name}\": filename is invalid on this platform"
                )));
            }
            let file = fs::open(
                path,
                access.open_flags(),
                Mode::from_raw_mode(permissions as _),
            )
            .map_err(|errno| Exception::posix(format_args!("couldn't open \"{name}\""), errno))?;
            let channel = Stream::channel(file, access.sides);
            if access.starts_at_end && channel.driver().can_seek() {
                channel.seek(SeekFrom::End(0))?;
            }
            channel
        }
    };
    if access.is_binary {
        channel.make_binary()?;
    }
    channel::adopt(interp, &channel)
}

pub(super) fn pipe(interp: &Interp, args: &[Value]) -> Outcome {
    // tclsh ends this one usage with a space.
    if !args.is_empty() {
        return Err(Exception::error("wrong # args: should be \"chan pipe \"")
            .with_code(["TCL", "WRONGARGS"]));
    }
    // Descriptors belong to the whole process, so a sandbox could use up everyone's.
    if interp.is_safe() {
        return Err(Exception::error("a safe interpreter cannot create pipes")
            .with_code(["TCL", "SAFE", "PIPE"]));
    }
    let (reader, writer) =
        std::io::pipe().map_err(|error| Exception::posix("can't create pipe", error))?;
    let reader = channel::adopt(interp, &Stream::channel(reader, Directions::READ))?;
    Ok(Value::list([
        reader,
        channel::adopt(interp, &Stream::channel(writer, Directions::WRITE))?,
    ]))
}
