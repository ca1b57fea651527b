//! The process and the machine that it runs on.

use super::file::native;
use super::file_system::files_of;
use crate::platform::{Family, system, users};
use crate::{ErrorKind, Exception, Interp, Outcome, Value};

/// Whose conventions an interpreter's scripts see. A sandbox behaves the same on every system.
pub(crate) fn family_of(interp: &Interp) -> Family {
    if interp.is_safe() {
        Family::Unix
    } else {
        Family::NATIVE
    }
}

/// The entries of `tcl_platform` that only trusted interpreters get.
pub(crate) fn platform() -> Vec<(&'static str, Value)> {
    let system = system::info();
    let user = users::current_user_name().unwrap_or_default();
    vec![
        ("os", system.name.into()),
        ("osVersion", system.version.into()),
        ("machine", system.machine.into()),
        ("user", native::text_of(&user).into()),
    ]
}

pub(super) fn hostname(interp: &Interp, _: &[Value]) -> Outcome {
    Ok(if interp.is_safe() {
        Value::EMPTY
    } else {
        system::info().host_name.into()
    })
}

pub(super) fn executable(interp: &Interp, _: &[Value]) -> Outcome {
    let path = std::env::current_exe().ok().filter(|_| !interp.is_safe());
    Ok(path.map_or(Value::EMPTY, |path| native::name_of(&path).into()))
}

pub(super) fn pwd(interp: &Interp, _: &[Value]) -> Outcome {
    files_of(interp)?.working_directory().map(Value::from)
}

pub(super) fn cd(interp: &Interp, args: &[Value]) -> Outcome {
    let name = args.first().cloned().unwrap_or_else(|| "~".into());
    let files = files_of(interp)?;
    files
        .change_directory(&files.path(&name)?)
        .map_err(|error| {
            Exception::posix(
                format_args!("couldn't change working directory to \"{name}\""),
                error,
            )
        })?;
    Ok(Value::EMPTY)
}

/// Unwinds every script. It is for the application to end the process, or not.
pub(super) fn exit(_: &Interp, args: &[Value]) -> Outcome {
    let status = args.first().map_or(Ok(0), Value::as_i32)?;
    Err(
        Exception::error(format!("script exited with status {status}"))
            .with_code(["TCL".into(), "EXIT".into(), Value::from(status)])
            .with_kind(ErrorKind::Exit(status)),
    )
}
