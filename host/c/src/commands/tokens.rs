//! Making, finding and deleting commands.

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::{CString, c_int};
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use tclave_core::{CommandToken, Exception, Handler, Implementation, Interp, Outcome, Value};

use super::info::CmdInfo;
use super::namespaces::Namespace;
use super::{ObjProc, StringProc};
use crate::ffi::{Callback, Counted, Data, Str, c_string, with_bytes};
use crate::interp::{CInterp, found};
use crate::object::Obj;

/// What a `Tcl_Command` points to.
pub struct Command {
    pub(super) interp: Rc<CInterp>,
    token: OnceCell<CommandToken>,
    pub(super) serial: u64,
    pub(super) info: Cell<CmdInfo>,
    /// What scripts call in place of `objProc`.
    pub(super) non_recursive: Cell<Option<ObjProc>>,
    /// For a command that C did not make, what it did when C first asked.
    pub(super) original: OnceCell<Implementation>,
    pub(super) is_from_c: bool,
    /// The last name that it was known to have, and that name's tail.
    names: RefCell<(Value, CString)>,
}

// SAFETY: Only `Command::new` makes one, in an `Rc`.
unsafe impl Counted for Command {}

impl Command {
    fn new(interp: &CInterp, is_from_c: bool) -> Rc<Self> {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Rc::new_cyclic(|this: &std::rc::Weak<Self>| Self {
            interp: interp.counted(),
            token: OnceCell::new(),
            serial: MADE.fetch_add(1, Ordering::Relaxed),
            info: Cell::new(CmdInfo::forwarding_to(this.as_ptr())),
            non_recursive: Cell::new(None),
            original: OnceCell::new(),
            is_from_c,
            names: RefCell::default(),
        })
    }

    pub(super) fn token(&self) -> &CommandToken {
        self.token
            .get()
            .expect("a command is listed only once it has its token")
    }

    /// The full name, or the last one if it has been deleted.
    pub(super) fn full_name(&self) -> Value {
        if let Ok(name) = self.token().name()
            && !name.equals(&self.names.borrow().0).unwrap_or(false)
        {
            let text = name.to_string();
            let tail = c_string(&text.rsplit("::").next().unwrap_or_default().into());
            self.names.replace((name, tail));
        }
        self.names.borrow().0.clone()
    }

    #[inline]
    pub(super) fn call(&self, words: &[Value]) -> Outcome {
        let info = self.info.get();
        let Some(run) = self.non_recursive.get().or(info.obj_proc) else {
            return Err(Exception::error(format!(
                "command \"{}\" has no procedure",
                words[0]
            )));
        };
        self.interp.call_c(words, |count, objs| {
            run(info.obj_data, &self.interp, count, objs)
        })
    }

    pub(super) fn end(&self) {
        let info = self.info.get();
        self.info.set(CmdInfo {
            delete_proc: None,
            ..info
        });
        if let Some(delete) = info.delete_proc {
            // There is nobody to tell if there is no stack for it.
            let _ = tclave_core::contain_panic(|| {
                self.interp.with_own_state(|| delete(info.delete_data));
                Ok(())
            });
        }
    }
}

impl Handler for Command {
    fn call(&self, _: &Interp, words: &[Value]) -> Outcome {
        Command::call(self, words)
    }

    fn deleted(&self, _: &Interp) {
        self.end();
    }
}

impl CInterp {
    fn remember(&self, command: Rc<Command>, token: CommandToken) -> Rc<Command> {
        command.token.get_or_init(|| token.clone());
        command.full_name();
        let mut known = self.commands.known.borrow_mut();
        if known.len() >= self.commands.next_sweep.get() {
            // C may have copied the procedure that stands for a script's command into another.
            known.retain(|token, it| token.kind().is_ok() || it.original.get().is_some());
            self.commands.next_sweep.set(2 * known.len() + 64);
        }
        known.insert(token, command.clone());
        command
    }

    /// C's token for a command.
    pub(super) fn command(&self, token: CommandToken) -> Rc<Command> {
        let known = self.commands.known.borrow().get(&token).cloned();
        known.unwrap_or_else(|| self.remember(Command::new(self, false), token))
    }

    pub(super) fn command_named(&self, name: &str) -> Option<Rc<Command>> {
        self.command_token(name)
            .ok()
            .map(|token| self.command(token))
    }

    /// Makes a command, which is global unless its name is qualified.
    pub(super) fn define(&self, name: &str, describe: impl FnOnce(&Command)) -> *const Command {
        let command = Command::new(self, true);
        describe(&command);
        let name = if name.contains("::") {
            name.into()
        } else {
            format!("::{name}")
        };
        let token = self
            .create_suspendable_handler(&name, command.clone())
            .and_then(|()| self.command_token(&name));
        pointer(token.ok().map(|token| self.remember(command, token)))
    }
}

pub(super) fn pointer(command: Option<Rc<Command>>) -> *const Command {
    command.as_ref().map(Rc::as_ptr).unwrap_or_default()
}

pub extern "C" fn Tcl_CreateObjCommand(
    interp: &CInterp,
    name: Str,
    run: Option<ObjProc>,
    data: Data,
    delete: Option<Callback>,
) -> *const Command {
    Tcl_NRCreateCommand(interp, name, run, None, data, delete)
}

pub extern "C" fn Tcl_NRCreateCommand(
    interp: &CInterp,
    name: Str,
    run: Option<ObjProc>,
    non_recursive: Option<ObjProc>,
    data: Data,
    delete: Option<Callback>,
) -> *const Command {
    interp.define(&name.text(), |command| {
        command.non_recursive.set(non_recursive);
        command.info.update(|info| CmdInfo {
            obj_proc: run,
            obj_data: data,
            delete_proc: delete,
            delete_data: data,
            ..info
        });
    })
}

pub extern "C" fn Tcl_CreateCommand(
    interp: &CInterp,
    name: Str,
    run: Option<StringProc>,
    data: Data,
    delete: Option<Callback>,
) -> *const Command {
    interp.define(&name.text(), |command| {
        let info = CmdInfo {
            obj_proc: None,
            proc: run,
            data,
            delete_proc: delete,
            delete_data: data,
            ..command.info.get()
        };
        command.set_info(info);
    })
}

pub extern "C" fn Tcl_DeleteCommand(interp: &CInterp, name: Str) -> c_int {
    let _alive = interp.counted();
    interp
        .command_token(&name.text())
        .map(|token| token.delete())
        .map_or(-1, |()| 0)
}

pub extern "C" fn Tcl_DeleteCommandFromToken(_: &CInterp, command: &Command) -> c_int {
    command.counted().token().delete();
    0
}

pub extern "C" fn Tcl_GetCommandName(_: Option<&CInterp>, command: Option<&Command>) -> Str {
    command.map_or(Str::of(c""), |command| {
        command.full_name();
        Str::of(&command.names.borrow().1)
    })
}

pub extern "C" fn Tcl_GetCommandFullName(_: &CInterp, command: Option<&Command>, obj: Obj) {
    command.inspect(|command| with_bytes(&command.full_name(), |name| obj.append(name)));
}

pub extern "C" fn Tcl_GetCommandFromObj(interp: &CInterp, name: Obj) -> *const Command {
    pointer(interp.command_named(&name.string().text()))
}

pub extern "C" fn Tcl_FindCommand(
    interp: &CInterp,
    name: Str,
    context: Option<&Namespace>,
    flags: c_int,
) -> *const Command {
    let name = name.text();
    let command = interp
        .look_up_from(context, flags, &name, |name| interp.command_named(name))
        .ok_or_else(|| {
            Exception::error(format!("unknown command \"{name}\""))
                .with_code(["TCL", "LOOKUP", "COMMAND", &name])
        });
    pointer(found(
        crate::variables::error_target(interp, flags),
        command,
    ))
}
