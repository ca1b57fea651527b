//! Opening and closing channels.

use std::ffi::c_int;
use std::fs::File;
use std::os::fd::{FromRawFd, OwnedFd};

use tclave_core::embed::{ChannelToken, DeviceError};
use tclave_core::{Exception, Interp, Result, Value, contain_panic};

use super::{Channel, sides_of};
use crate::events::{READABLE, WRITABLE, service, thread};
use crate::ffi::{Array, Data, ERROR, OK, Out, Str, c_string};
use crate::interp::{CInterp, found, status};
use crate::object::Obj;
use crate::util::posix::set_errno_from;

type AcceptProc = extern "C" fn(Data, *const Channel, Str, c_int);

/// Takes a channel from the interpreter that has opened it, so that none has it.
fn detach(owner: &Interp, name: &Value) -> Result<ChannelToken> {
    let token = ChannelToken::find(owner, name)?;
    token.retain();
    token.remove_from(owner)?;
    token.release();
    Ok(token)
}

fn open_with(interp: Option<&CInterp>, command: &str, args: &[Value]) -> *const Channel {
    let token = thread::builtin(command, args).and_then(|name| detach(&thread::anchor(), &name));
    found(interp, token.inspect_err(|error| _ = set_errno_from(error)))
        .map(Channel::of)
        .unwrap_or_default()
}

pub extern "C" fn Tcl_OpenFileChannel(
    interp: Option<&CInterp>,
    name: Str,
    mode: Str,
    permissions: c_int,
) -> *const Channel {
    // To `open`, a leading bar would mean a pipeline.
    let lead = if name.bytes().starts_with(b"|") {
        "./"
    } else {
        ""
    };
    open_with(
        interp,
        "::open",
        &[
            format!("{lead}{}", name.text()).into(),
            mode.value(),
            permissions.into(),
        ],
    )
}

pub extern "C" fn Tcl_FSOpenFileChannel(
    interp: Option<&CInterp>,
    path: Obj,
    mode: Str,
    permissions: c_int,
) -> *const Channel {
    Tcl_OpenFileChannel(interp, path.string(), mode, permissions)
}

pub extern "C" fn Tcl_OpenCommandChannel(
    interp: Option<&CInterp>,
    count: c_int,
    words: Array<Str>,
    flags: c_int,
) -> *const Channel {
    const STDERR: c_int = 8;
    let (has_input, has_output) = (flags & 2 != 0, flags & 4 != 0);
    let redirections = [
        (!has_output && !has_input, ">@stdout"),
        (flags & STDERR == 0, "2>@stderr"),
    ];
    let redirections = redirections
        .into_iter()
        .filter(|(is_needed, _)| *is_needed)
        .map(|(_, word)| word.into());
    let pipeline = Value::list(
        words
            .first(count)
            .iter()
            .map(|word| word.value())
            .chain(redirections),
    );
    let mode = match (has_input, has_output) {
        (true, true) => "r+",
        (false, true) => "r",
        (_, false) => "w",
    };
    open_with(
        interp,
        "::open",
        &[format!("|{pipeline}").into(), mode.into()],
    )
}

pub extern "C" fn Tcl_OpenTcpClient(
    interp: Option<&CInterp>,
    port: c_int,
    host: Str,
    own_address: Str,
    own_port: c_int,
    is_async: c_int,
) -> *const Channel {
    let mut args: Vec<Value> = Vec::new();
    args.extend((is_async != 0).then(|| "-async".into()));
    args.extend(
        own_address
            .given()
            .into_iter()
            .flat_map(|it| ["-myaddr".into(), it.value()]),
    );
    args.extend(
        (own_port != 0)
            .then(|| ["-myport".into(), own_port.into()])
            .into_iter()
            .flatten(),
    );
    args.extend([
        host.given().map_or("localhost".into(), Str::value),
        port.into(),
    ]);
    open_with(interp, "::socket", &args)
}

pub extern "C" fn Tcl_OpenTcpServer(
    interp: Option<&CInterp>,
    port: c_int,
    host: Str,
    accept: AcceptProc,
    data: Data,
) -> *const Channel {
    service::take_over();
    let anchor = thread::anchor();
    let name = format!("::accept{accept:p}{data:p}");
    let on_connection = move |anchor: &Interp, args: &[Value]| {
        if let [name, address, port] = args {
            accept(
                data,
                Channel::of(detach(anchor, name)?),
                Str::of(&c_string(address)),
                port.as_i32()?,
            );
        }
        Ok(Value::EMPTY)
    };
    let mut args = vec!["-server".into(), Value::from(&name)];
    args.extend(
        host.given()
            .into_iter()
            .flat_map(|it| ["-myaddr".into(), it.value()]),
    );
    args.push(port.into());
    let server = anchor
        .create_command(&name, on_connection)
        .and_then(|()| thread::builtin("::socket", &args));
    // The thread's own interpreter must go on listening, so it lets go in a way that keeps its callback.
    let token = server
        .and_then(|name| ChannelToken::find(&anchor, &name))
        .inspect(ChannelToken::release);
    found(interp, token.inspect_err(|error| _ = set_errno_from(error)))
        .map(Channel::of)
        .unwrap_or_default()
}

pub unsafe extern "C" fn Tcl_MakeFileChannel(file: Data, mode: c_int) -> *const Channel {
    match file.addr() as c_int {
        file @ 0.. if mode != 0 => Channel::of(ChannelToken::over_file(
            File::from_raw_fd(file),
            sides_of(mode),
        )),
        _ => std::ptr::null(),
    }
}

pub unsafe extern "C" fn Tcl_MakeTcpClientChannel(socket: Data) -> *const Channel {
    let channel = Tcl_MakeFileChannel(socket, READABLE | WRITABLE);
    channel.as_ref().inspect(|channel| {
        _ = channel
            .token()
            .set_option(&"-translation".into(), &"auto crlf".into())
    });
    channel
}

pub extern "C" fn Tcl_CreatePipe(
    interp: &CInterp,
    reader: Out<*const Channel>,
    writer: Out<*const Channel>,
    _: c_int,
) -> c_int {
    let register = |end: OwnedFd, side, out: Out<*const Channel>| {
        let token = ChannelToken::over_file(end.into(), sides_of(side));
        token.add_to(interp).map(|()| out.set(Channel::of(token)))
    };
    let pipe = std::io::pipe().map_err(|error| Exception::posix("pipe creation failed", error));
    status(
        Some(interp),
        pipe.and_then(|(from, to)| {
            register(from.into(), READABLE, reader)?;
            register(to.into(), WRITABLE, writer)
        }),
    )
}

pub extern "C" fn Tcl_Close(interp: Option<&CInterp>, channel: &Channel) -> c_int {
    let closed = channel.attempt(|token| {
        token.close().inspect_err(|error| {
            if let DeviceError::Raised(exception) = error {
                status(interp, Err(exception.clone()));
            }
        })
    });
    closed.map_or(ERROR, |()| OK)
}

pub extern "C" fn Tcl_CloseEx(interp: Option<&CInterp>, channel: &Channel, sides: c_int) -> c_int {
    let (token, sides) = (channel.token(), sides_of(sides));
    if sides.read == sides.write || sides == token.mode() {
        return Tcl_Close(interp, channel);
    }
    status(interp, contain_panic(|| token.close_side(sides.write)))
}

pub extern "C" fn Tcl_GetOpenFile(
    interp: &CInterp,
    name: Str,
    is_for_writing: c_int,
    _: c_int,
    out: Out<*mut libc::FILE>,
) -> c_int {
    let (mode, purpose) = if is_for_writing == 0 {
        (c"r", "reading")
    } else {
        (c"w", "writing")
    };
    let file = ChannelToken::find(interp, &name.value()).and_then(|token| {
        let is_open = if is_for_writing == 0 {
            token.mode().read
        } else {
            token.mode().write
        };
        let refuse = |reason: &str| Exception::error(format!("\"{}\" {reason}", name.text()));
        let number = token.underside().file_number(is_for_writing != 0);
        // SAFETY: The mode is a C string, and any number may be tried.
        let file = number
            .filter(|_| is_open)
            .map(|number| unsafe { libc::fdopen(number as c_int, mode.as_ptr()) });
        file.filter(|file| !file.is_null())
            .ok_or_else(|| match is_open {
                true => refuse("cannot be used to get a FILE *"),
                false => refuse(&format!("wasn't opened for {purpose}")),
            })
    });
    crate::interp::answer(Some(interp), file, out)
}
