//! Ensembles, through `namespace ensemble`.

use std::ffi::c_int;

use tclave_core::{Exception, Outcome, Value};

use super::namespaces::Namespace;
use super::tokens::{Command, pointer};
use crate::ffi::{Out, Str};
use crate::interp::{CInterp, answer, found, status};
use crate::object::Obj;

const ENSEMBLE: &str = "::tcl::namespace::ensemble";
const PREFIX: c_int = 2;

impl Command {
    fn is_ensemble(&self) -> bool {
        self.configure("-prefixes", None).is_ok()
    }

    /// Reads an option, or sets it.
    fn configure(&self, option: &str, value: Option<Value>) -> Outcome {
        let words = ["configure".into(), self.full_name(), option.into()];
        self.interp
            .builtin(ENSEMBLE, &[&words, value.as_slice()].concat())
    }
}

pub extern "C" fn Tcl_CreateEnsemble(
    interp: &CInterp,
    name: Str,
    namespace: Option<&Namespace>,
    flags: c_int,
) -> *const Command {
    let args = [
        "create".into(),
        "-command".into(),
        name.value(),
        "-prefixes".into(),
        (flags & PREFIX != 0).into(),
    ];
    let name = found(
        Some(interp),
        interp.within(namespace, || interp.builtin(ENSEMBLE, &args)),
    );
    pointer(name.and_then(|name| interp.command_named(&name.to_string())))
}

pub extern "C" fn Tcl_FindEnsemble(interp: &CInterp, name: Obj, flags: c_int) -> *const Command {
    let name = name.string().text();
    let refuse = |message: String, kind: &str| {
        Err(Exception::error(message).with_code(["TCL", "LOOKUP", kind, &name]))
    };
    let command = match interp.command_named(&name) {
        Some(command) if command.is_ensemble() => Ok(command),
        Some(_) => refuse(format!("\"{name}\" is not an ensemble command"), "ENSEMBLE"),
        None => refuse(format!("unknown command \"{name}\""), "COMMAND"),
    };
    pointer(found(
        crate::variables::error_target(interp, flags),
        command,
    ))
}

pub extern "C" fn Tcl_IsEnsemble(command: &Command) -> c_int {
    command.is_ensemble().into()
}

pub extern "C" fn Tcl_GetEnsembleFlags(
    interp: Option<&CInterp>,
    command: &Command,
    out: Out<c_int>,
) -> c_int {
    let allows = command
        .configure("-prefixes", None)
        .and_then(|it| it.as_bool());
    answer(
        interp,
        allows.map(|allows| if allows { PREFIX } else { 0 }),
        out,
    )
}

pub extern "C" fn Tcl_SetEnsembleFlags(
    interp: Option<&CInterp>,
    command: &Command,
    flags: c_int,
) -> c_int {
    status(
        interp,
        command
            .configure("-prefixes", Some((flags & PREFIX != 0).into()))
            .map(drop),
    )
}

pub extern "C" fn Tcl_GetEnsembleNamespace(
    interp: Option<&CInterp>,
    command: &Command,
    out: Out<*const Namespace>,
) -> c_int {
    let name = command.configure("-namespace", None);
    answer(
        interp,
        name.map(|name| command.interp.namespace_named(&name.to_string())),
        out,
    )
}

macro_rules! options {
    ($($option:literal: $get:ident, $set:ident;)*) => {$(
        pub extern "C" fn $get(interp: Option<&CInterp>, command: &Command, out: Out<Option<Obj>>) -> c_int {
            let lend = |value: Value| (!value.is_empty()).then(|| command.interp.lend(&value));
            answer(interp, command.configure($option, None).map(lend), out)
        }

        pub extern "C" fn $set(interp: Option<&CInterp>, command: &Command, value: Option<Obj>) -> c_int {
            let value = value.map(|obj| command.interp.lend(&obj.keep()).value());
            status(interp, command.configure($option, Some(value.unwrap_or_default())).map(drop))
        }
    )*};
}

options! {
    "-map": Tcl_GetEnsembleMappingDict, Tcl_SetEnsembleMappingDict;
    "-parameters": Tcl_GetEnsembleParameterList, Tcl_SetEnsembleParameterList;
    "-subcommands": Tcl_GetEnsembleSubcommandList, Tcl_SetEnsembleSubcommandList;
    "-unknown": Tcl_GetEnsembleUnknownHandler, Tcl_SetEnsembleUnknownHandler;
}
