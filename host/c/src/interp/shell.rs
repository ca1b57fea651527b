//! `Tcl_Main`: running a script, or reading commands from standard input.

use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_int};
use std::io::IsTerminal;
use std::rc::Rc;

use tclave_core::Value;
use tclave_core::embed::{ChannelToken, Sides};

use super::CInterp;
use super::eval::{Tcl_EvalObjEx, Tcl_RecordAndEvalObj};
use super::load::InitProc;
use crate::api::{Tcl_Exit, Tcl_InterpDeleted, Tcl_LimitExceeded, Tcl_LinkVar};
use crate::events::thread;
use crate::ffi::{Array, Counted, OK, Out, Str};
use crate::object::{Held, Obj};

const AT_GLOBAL_LEVEL: c_int = 0x2_0000;

thread_local! {
    /// The script that `Tcl_Main` runs, and its encoding.
    static STARTUP: RefCell<Option<(Held, Option<CString>)>> = const { RefCell::new(None) };
    static MAIN_LOOP: Cell<Option<extern "C" fn()>> = const { Cell::new(None) };
}

pub extern "C" fn Tcl_SetStartupScript(path: Option<Obj>, encoding: Str) {
    let encoding = encoding
        .given()
        .map(|name| crate::ffi::c_string(&name.value()));
    STARTUP.set(path.map(|path| (path.hold(), encoding)));
}

pub extern "C" fn Tcl_GetStartupScript(encoding: Out<Str>) -> Option<Obj> {
    STARTUP.with_borrow(|startup| {
        let name = startup.as_ref().and_then(|(_, name)| name.as_deref());
        encoding.set(name.map_or(Str::NULL, Str::of));
        startup.as_ref().map(|(path, _)| **path)
    })
}

pub extern "C" fn Tcl_SetMainLoop(main_loop: Option<extern "C" fn()>) {
    MAIN_LOOP.set(main_loop);
}

impl CInterp {
    fn global(&self, name: &str) -> Option<Value> {
        self.guarded(|| self.get_var(&format!("::{name}").into()))
            .ok()
    }

    /// Writes to a standard channel. If that fails, there is nowhere to say so.
    fn say(&self, channel: &str, text: impl std::fmt::Display) {
        if let Ok(channel) = ChannelToken::find(self, &channel.into()) {
            let _ = channel
                .write(&text.to_string().into())
                .and_then(|()| channel.flush());
        }
    }

    fn complain(&self, context: &str) {
        self.say(
            "stderr",
            format_args!("{context}{}\n", self.result().value()),
        );
    }

    fn is_usable(&self) -> bool {
        Tcl_InterpDeleted(self) == 0 && Tcl_LimitExceeded(self) == 0
    }
}

pub extern "C" fn Tcl_SourceRCFile(interp: &CInterp) {
    let Some(file) = interp.global("tcl_rcFileName") else {
        return;
    };
    let is_readable = interp.builtin("::tcl::file::readable", std::slice::from_ref(&file));
    if is_readable.and_then(|it| it.as_bool()).unwrap_or(false)
        && interp.run_script_file(&file, None) != OK
    {
        interp.complain("");
    }
}

/// The reading of commands.
struct Shell {
    interp: Rc<CInterp>,
    /// `tcl_interactive` is linked to this.
    is_interactive: Cell<c_int>,
    command: RefCell<String>,
}

impl Shell {
    fn input(&self) -> Option<ChannelToken> {
        ChannelToken::find(&self.interp, &"stdin".into())
            .ok()
            .filter(|_| self.interp.is_usable())
    }

    fn prompt(&self) {
        if self.is_interactive.get() == 0 {
            return;
        }
        let is_continued = !self.command.borrow().is_empty();
        let script = self.interp.global(if is_continued {
            "tcl_prompt2"
        } else {
            "tcl_prompt1"
        });
        let code =
            script.map(|script| Tcl_EvalObjEx(&self.interp, Obj::of(&script), AT_GLOBAL_LEVEL));
        if code.is_some_and(|code| code != OK) {
            self.interp
                .change_error(|error| error.add_error_info("\n    (script that generates prompt)"));
            self.interp.complain("");
        }
        self.interp.say(
            "stdout",
            if code == Some(OK) || is_continued {
                ""
            } else {
                "% "
            },
        );
    }

    /// Reads a line, and runs the command if that completes it. Tells whether there may be more.
    fn read_line(&self, input: &ChannelToken) -> bool {
        let Ok(Some(line)) = input.read_line() else {
            return input.is_blocked();
        };
        let mut command = self.command.take() + &line.to_string() + "\n";
        let is_complete = thread::builtin("::tcl::info::complete", &[(&command).into()]);
        if !is_complete.and_then(|it| it.as_bool()).unwrap_or(true) {
            self.command.replace(command);
            return true;
        }
        command.pop();
        let interp = &self.interp;
        if Tcl_RecordAndEvalObj(interp, Obj::of(&command.into()), AT_GLOBAL_LEVEL) != OK {
            interp.complain("");
        } else if self.is_interactive.get() != 0 && !interp.result().bytes().is_empty() {
            interp.say("stdout", format_args!("{}\n", interp.result().value()));
        }
        true
    }

    /// Reads commands from the event loop, for as long as the application's main loop runs.
    fn read_during(self: &Rc<Self>, input: &ChannelToken, main_loop: extern "C" fn()) {
        const READ: Sides = Sides {
            read: true,
            write: false,
        };
        fn listen(shell: &Rc<Shell>, input: &ChannelToken, sides: Sides) {
            let (shell, channel) = (shell.clone(), input.clone());
            let on_input = move |_| {
                // A command that serves events must not read the next one meanwhile.
                listen(&shell, &channel, Sides::default());
                if shell.read_line(&channel) {
                    listen(&shell, &channel, READ);
                    shell.prompt();
                } else if shell.is_interactive.get() != 0 {
                    Tcl_Exit(0);
                }
            };
            input.set_handler(&thread::anchor(), sides, Rc::new(on_input));
            crate::events::service::take_over();
            crate::events::notifier::announce();
        }
        listen(self, input, READ);
        main_loop();
        listen(self, input, Sides::default());
    }

    fn run(self: &Rc<Self>) {
        while let Some(input) = self.input() {
            self.prompt();
            match MAIN_LOOP.take() {
                Some(main_loop) => self.read_during(&input, main_loop),
                None if self.input().is_some_and(|input| self.read_line(&input)) => {}
                None => break,
            }
        }
    }
}

/// Takes the script from the arguments, unless one has been set. Gives `argv0` and `argv`.
fn split_arguments(args: &[Str]) -> (Value, &[Str]) {
    let is_file = |arg: &Str| !arg.bytes().starts_with(b"-");
    let (file, encoding, rest) = match args {
        _ if Tcl_GetStartupScript(Out::NULL).is_some() => (None, Str::NULL, 1),
        [_, option, encoding, file, ..] if option.bytes() == b"-encoding" && is_file(file) => {
            (Some(file), *encoding, 4)
        }
        [_, file, ..] if is_file(file) => (Some(file), Str::NULL, 2),
        _ => (None, Str::NULL, 1),
    };
    if let Some(file) = file {
        Tcl_SetStartupScript(Some(Obj::with_text(file.bytes())), encoding);
    }
    let name = Tcl_GetStartupScript(Out::NULL)
        .map(Obj::value)
        .or(args.first().map(|arg| arg.value()));
    (
        name.unwrap_or_default(),
        args.get(rest..).unwrap_or_default(),
    )
}

pub extern "C" fn Tcl_MainEx(
    count: c_int,
    args: Array<Str>,
    init: InitProc,
    interp: &CInterp,
) -> ! {
    const LINK_BOOLEAN: c_int = 3;
    let (name, args) = split_arguments(args.first(count));
    let is_interactive =
        Tcl_GetStartupScript(Out::NULL).is_none() && std::io::stdin().is_terminal();
    let shell = Rc::new(Shell {
        interp: interp.counted(),
        is_interactive: Cell::new(is_interactive.into()),
        command: RefCell::default(),
    });
    let argv = Value::list(args.iter().map(|arg| arg.value()));
    for (variable, value) in [
        ("argv0", name),
        ("argc", args.len().into()),
        ("argv", argv),
        ("tcl_interactive", is_interactive.into()),
    ] {
        interp.compute(|| interp.set_var(&variable.into(), value));
    }
    if init(interp) != OK {
        interp.complain("application-specific initialization failed: ");
    }
    let mut encoding = Str::NULL;
    let mut status = 0;
    match Tcl_GetStartupScript(Out::to(&mut encoding)) {
        _ if !interp.is_usable() => {}
        Some(script) if crate::api::Tcl_FSEvalFileEx(interp, script, encoding) != OK => {
            let trace = interp
                .outcome(crate::ffi::ERROR)
                .unwrap_or_else(|error| error.error_info());
            interp.say("stderr", format_args!("{trace}\n"));
            status = 1;
        }
        Some(_) => {}
        None => {
            Tcl_SourceRCFile(interp);
            let flag = shell.is_interactive.as_ptr();
            shell.is_interactive.set(
                interp
                    .global("tcl_interactive")
                    .is_some_and(|it| it.as_bool().unwrap_or(false))
                    .into(),
            );
            // SAFETY: This function never returns, so the flag outlives the link.
            unsafe {
                Tcl_LinkVar(
                    interp,
                    Str::of(c"tcl_interactive"),
                    flag.cast(),
                    LINK_BOOLEAN,
                )
            };
            shell.run();
        }
    }
    MAIN_LOOP
        .take()
        .filter(|_| status == 0 && interp.is_usable())
        .inspect(|main_loop| main_loop());
    if interp.is_usable() {
        // A script may have replaced `exit`, to clean up.
        Tcl_EvalObjEx(
            interp,
            Obj::of(&format!("exit {status}").into()),
            AT_GLOBAL_LEVEL,
        );
    }
    Tcl_Exit(status)
}

pub extern "C" fn Tcl_Main(count: c_int, args: Array<Str>, init: InitProc) -> ! {
    // SAFETY: A new interpreter is never null.
    Tcl_MainEx(count, args, init, unsafe {
        &*crate::api::Tcl_CreateInterp()
    })
}
