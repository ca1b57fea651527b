//! `socket`: TCP clients and servers.

mod address;
mod connection;
mod server;

use address::{parse_port, resolve};
use connection::Socket;
use server::listen;

use crate::channel::{self, Directions};
use crate::keyword::{self, Match};
use crate::{Exception, Interp, Outcome, Result, Value};

pub(super) const USAGE: &str = "?-myaddr addr? ?-myport myport? ?-async? host port\" or \"socket -server command ?-myaddr addr? port";

pub(super) fn socket(interp: &Interp, mut args: &[Value]) -> Outcome {
    let mut is_async = false;
    let mut my_host = None;
    let mut my_port = 0;
    let mut callback = None;
    while let [option, rest @ ..] = args
        && option.text()?.starts_with('-')
    {
        let option = keyword::exact(
            option,
            "option",
            &["-async", "-myaddr", "-myport", "-server"],
        )?;
        args = rest;
        let mut value = || {
            args.split_off_first()
                .ok_or_else(|| Exception::error(format!("no argument given for {option} option")))
        };
        match option {
            "-async" => is_async = true,
            "-myaddr" => my_host = Some(value()?),
            "-myport" => my_port = parse_port(value()?)?,
            _ => callback = Some(value()?),
        }
        if is_async && callback.is_some() {
            return Err(Exception::error(
                "cannot set -async option for server sockets",
            ));
        }
    }
    let channel = match (callback, args) {
        (Some(_), _) if my_port != 0 => {
            return Err(Exception::error("option -myport is not valid for servers"));
        }
        (Some(callback), [port]) => listen(interp, my_host, parse_port(port)?, callback.clone())?,
        (None, [host, port]) => {
            let local = if my_host.is_some() || my_port != 0 {
                resolve(my_host, my_port)?
            } else {
                Vec::new()
            };
            let socket = Socket::connect(resolve(Some(host), parse_port(port)?)?, local, is_async);
            socket
                .map_err(|fault| fault.during("couldn't open socket"))?
                .into_channel(Directions::BOTH)
        }
        _ => return Err(Exception::wrong_args(&[], USAGE)),
    };
    channel::adopt(interp, &channel)
}

fn option_named(name: &Value, names: &[&'static str]) -> Result<Option<&'static str>> {
    Ok(match keyword::find(&name.text()?, names.iter().copied()) {
        Match::One(at) => Some(names[at]),
        _ => None,
    })
}
