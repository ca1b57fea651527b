//! What a plugin has beyond a safe interpreter's built-ins. Each part is made on first use.

use std::rc::{Rc, Weak};

use super::Sandbox;
use crate::{Handler, Interp, Outcome, Provider, Result, Value};

/// The global built-ins and start-up procedures. None of them makes a system call.
const PERMITTED: [&str; 9] = [
    "auto_execok",
    "auto_import",
    "auto_load",
    "auto_load_index",
    "auto_qualify",
    "encoding",
    "file",
    "tclLog",
    "unknown",
];

/// The subcommands of `file` that work on names alone.
pub(super) const PERMITTED_FOR_FILES: [&str; 4] = [
    "::tcl::file::dirname",
    "::tcl::file::extension",
    "::tcl::file::rootname",
    "::tcl::file::tail",
];

const FIND_PACKAGE: &str = "::tcl::FindPackage";

/// A command that the host adds to every sandbox.
struct SandboxCommand {
    sandbox: Weak<Sandbox>,
    body: fn(&Sandbox, &[Value]) -> Outcome,
}

impl Handler for SandboxCommand {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        match self.sandbox.upgrade() {
            // A coroutine that yielded here would keep its own sandbox alive.
            Some(sandbox) => interp.pinned(|| (self.body)(&sandbox, &words[1..])),
            None => Ok(Value::EMPTY),
        }
    }
}

impl Provider for Sandbox {
    fn permits(&self, command: &str) -> bool {
        PERMITTED.contains(&command)
    }

    fn namespaces(&self) -> &'static [&'static str] {
        &["::tcl", "::tcl::file", "::tclave"]
    }

    fn fill(self: Rc<Self>, namespace: &str) -> Result<()> {
        match namespace {
            "::tcl" => self.define(FIND_PACKAGE, Self::find_package),
            "::tcl::file" => {
                for name in PERMITTED_FOR_FILES {
                    self.interp.permit(name)?;
                }
                self.define("::tcl::file::normalize", Self::normalize)
            }
            _ => {
                self.define("::tclave::config", Self::config_command)?;
                self.define("::tclave::name", Self::name_command)
            }
        }
    }

    fn package_search(&self) -> &'static str {
        FIND_PACKAGE
    }

    fn write(&self, text: &str) {
        self.receive(text);
    }
}

impl Sandbox {
    pub(super) fn install_commands(self: &Rc<Self>) -> Result<()> {
        self.interp
            .set_provider(Rc::downgrade(self) as Weak<dyn Provider>);
        self.define("::source", Self::source)?;
        self.interp.set_var(&"auto_path".into(), Value::EMPTY)?;
        Ok(())
    }

    pub(super) fn define(
        self: &Rc<Self>,
        name: &str,
        body: fn(&Self, &[Value]) -> Outcome,
    ) -> Result<()> {
        let sandbox = Rc::downgrade(self);
        self.interp
            .create_suspendable_handler(name, Rc::new(SandboxCommand { sandbox, body }))
    }
}
