//! `open` and `chan pipe`.

use std::io::SeekFrom;

use super::file_system::{files_of, sides_of};
use super::piped;
use crate::channel::stream::Stream;
use crate::channel::{self, Directions};
use crate::platform::file::OpenFlags;
use crate::{Exception, Interp, Outcome, Result, Value};

const FLAG_NAMES: &[&str] = &[
    "RDONLY", "WRONLY", "RDWR", "APPEND", "BINARY", "CREAT", "EXCL", "NOCTTY", "NONBLOCK", "TRUNC",
];

/// How a file is to be opened.
#[derive(Default)]
struct Access {
    flags: OpenFlags,
    starts_at_end: bool,
    is_binary: bool,
}

impl Access {
    fn read_only() -> Self {
        Self {
            flags: OpenFlags::read_only(),
            ..Self::default()
        }
    }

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
        let (letter, rest) = text.split_at(1);
        if !["r", "w", "a"].contains(&letter) || !["", "+", "b", "+b", "b+"].contains(&rest) {
            return Err(Exception::error(format!("illegal access mode \"{text}\"")));
        }
        let is_both = rest.contains('+');
        Ok(Self {
            flags: OpenFlags {
                read: letter == "r" || is_both,
                write: letter != "r" || is_both,
                create: letter != "r",
                truncate: letter == "w",
                append: letter == "a" && !is_both,
                ..OpenFlags::default()
            },
            starts_at_end: letter == "a",
            is_binary: rest.contains('b'),
        })
    }

    fn from_flags(list: &Value) -> Result<Self> {
        let mut flags = OpenFlags::default();
        let mut is_binary = false;
        for word in list.as_list()? {
            crate::meter::check()?;
            match &*word.text()? {
                name @ ("RDONLY" | "WRONLY" | "RDWR") => {
                    flags.read = name != "WRONLY";
                    flags.write = name != "RDONLY";
                }
                "APPEND" => flags.append = true,
                "BINARY" => is_binary = true,
                "CREAT" => flags.create = true,
                "EXCL" => flags.exclusive = true,
                "NOCTTY" => flags.no_controlling_terminal = true,
                "NONBLOCK" => flags.non_blocking = true,
                "TRUNC" => flags.truncate = true,
                _ => {
                    let names = crate::keyword::alternatives(FLAG_NAMES);
                    return Err(Exception::error(format!(
                        "invalid access mode \"{word}\": must be {names}"
                    )));
                }
            }
        }
        if !flags.read && !flags.write {
            return Err(Exception::error(
                "access mode must include either RDONLY, WRONLY, or RDWR",
            ));
        }
        Ok(Self {
            flags,
            starts_at_end: flags.append,
            is_binary,
        })
    }
}

pub(super) fn open(interp: &Interp, args: &[Value]) -> Outcome {
    let name = &args[0];
    let permissions = args.get(2).map_or(Ok(0o666), Value::as_i32)?;
    let access = args.get(1).map_or(Ok(Access::read_only()), Access::parse)?;
    let files = files_of(interp)?;
    let channel = match name.text()?.strip_prefix('|') {
        Some(_) if files.is_confined() => {
            return Err(Exception::error("a safe interpreter cannot run programs")
                .with_code(["TCL", "SAFE", "PIPE"]));
        }
        Some(command) => piped::open(
            interp,
            Value::from(command).as_list()?,
            sides_of(access.flags),
        )?,
        None => {
            let path = files.path(name)?;
            if name.text()?.contains('\0') {
                return Err(Exception::error(format!(
                    "couldn't open \"{name}\": filename is invalid on this platform"
                )));
            }
            let channel = files
                .open(&path, access.flags, permissions as u32)
                .map_err(|fault| fault.during(format_args!("couldn't open \"{name}\"")))?;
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
        crate::platform::pipe().map_err(|error| Exception::posix("can't create pipe", error))?;
    let reader = channel::adopt(interp, &Stream::channel(reader, Directions::READ))?;
    Ok(Value::list([
        reader,
        channel::adopt(interp, &Stream::channel(writer, Directions::WRITE))?,
    ]))
}
