//! Children, aliases and hidden commands.

use std::ffi::c_int;

use tclave_core::{Exception, Result, Value};

use super::{CInterp, found, status};
use crate::ffi::{Array, Out, Str};
use crate::object::{Held, Obj};

pub extern "C" fn Tcl_CreateSlave(interp: &CInterp, path: Str, is_safe: c_int) -> *const CInterp {
    let path = path.value();
    let child = interp.guarded(|| match path.as_list()? {
        [parents @ .., name] if !parents.is_empty() => interp
            .descendant(&Value::list(parents))?
            .create_child(name, is_safe != 0),
        _ => interp.create_child(&path, is_safe != 0),
    });
    found(Some(interp), child)
        .map(|child| CInterp::pointer_to(&child))
        .unwrap_or_default()
}

pub extern "C" fn Tcl_GetSlave(interp: &CInterp, path: Str) -> *const CInterp {
    let child = found(Some(interp), interp.descendant(&path.value()));
    child
        .map(|child| CInterp::pointer_to(&child))
        .unwrap_or_default()
}

pub extern "C" fn Tcl_GetMaster(interp: Option<&CInterp>) -> *const CInterp {
    let parent = interp.and_then(|interp| interp.parent());
    parent
        .map(|parent| CInterp::pointer_to(&parent))
        .unwrap_or_default()
}

pub extern "C" fn Tcl_GetInterpPath(interp: &CInterp, descendant: Option<&CInterp>) -> c_int {
    match descendant.and_then(|descendant| interp.path_to(descendant)) {
        Some(path) => interp.set_outcome(Ok(path)),
        None => crate::ffi::ERROR,
    }
}

pub extern "C" fn Tcl_IsSafe(interp: Option<&CInterp>) -> c_int {
    interp.is_some_and(|interp| interp.is_safe()).into()
}

pub extern "C" fn Tcl_MakeSafe(interp: &CInterp) -> c_int {
    for name in ["stdin", "stdout", "stderr"] {
        if let Ok(channel) = tclave_core::embed::ChannelToken::find(interp, &name.into()) {
            // The process goes on using it, even if no other interpreter does.
            channel.retain();
            status(None, channel.remove_from(interp));
        }
    }
    let hidden = interp.guarded(|| interp.make_safe());
    let search =
        hidden.and_then(|()| interp.builtin("::package", &["unknown".into(), Value::EMPTY]));
    status(Some(interp), search.map(drop))
}

fn create_alias(
    interp: &CInterp,
    name: Str,
    target: &CInterp,
    command: Str,
    args: &[Value],
) -> c_int {
    let prefix = [&[command.value()], args].concat();
    let token = interp.guarded(|| interp.create_alias(&name.value(), target, &prefix));
    interp.set_outcome(token)
}

pub extern "C" fn Tcl_CreateAlias(
    interp: &CInterp,
    name: Str,
    target: &CInterp,
    command: Str,
    count: c_int,
    args: Array<Str>,
) -> c_int {
    let args: Vec<Value> = args.first(count).iter().map(|arg| arg.value()).collect();
    create_alias(interp, name, target, command, &args)
}

pub extern "C" fn Tcl_CreateAliasObj(
    interp: &CInterp,
    name: Str,
    target: &CInterp,
    command: Str,
    count: c_int,
    args: Array<Obj>,
) -> c_int {
    let args: Vec<Value> = args.first(count).iter().map(|arg| arg.keep()).collect();
    create_alias(interp, name, target, command, &args)
}

/// The words that an alias puts after its target command.
fn describe_alias<'a>(
    interp: &CInterp,
    name: Str,
    target: Out<*const CInterp>,
    command: Out<Str>,
    count: Out<c_int>,
) -> Result<&'a [Held]> {
    let name = name.value();
    let Some((other, prefix)) = interp.alias_target(&name)? else {
        let error = Exception::error(format!("alias \"{name}\" not found"));
        return Err(error.with_code(["TCL".into(), "LOOKUP".into(), "ALIAS".into(), name]));
    };
    let words = interp.lend(&prefix).elements()?;
    target.set(CInterp::pointer_to(&other));
    command.set(words[0].string());
    count.set(words.len() as c_int - 1);
    Ok(&words[1..])
}

pub extern "C" fn Tcl_GetAlias(
    interp: &CInterp,
    name: Str,
    target: Out<*const CInterp>,
    command: Out<Str>,
    count: Out<c_int>,
    args: Out<*mut Str>,
) -> c_int {
    let described = describe_alias(interp, name, target, command, count).map(|words| {
        if args.is_wanted() {
            let strings: Vec<Str> = words.iter().map(|word| word.string()).collect();
            args.set(crate::util::memory::copy_array(&strings));
        }
    });
    status(Some(interp), described)
}

pub extern "C" fn Tcl_GetAliasObj(
    interp: &CInterp,
    name: Str,
    target: Out<*const CInterp>,
    command: Out<Str>,
    count: Out<c_int>,
    args: Out<Array<Obj>>,
) -> c_int {
    let described = describe_alias(interp, name, target, command, count);
    status(
        Some(interp),
        described.map(|words| args.set(Held::array(words))),
    )
}

pub extern "C" fn Tcl_HideCommand(interp: &CInterp, name: Str, hidden: Str) -> c_int {
    status(Some(interp), interp.hide(&name.value(), &hidden.value()))
}

pub extern "C" fn Tcl_ExposeCommand(interp: &CInterp, hidden: Str, name: Str) -> c_int {
    status(Some(interp), interp.expose(&hidden.value(), &name.value()))
}
