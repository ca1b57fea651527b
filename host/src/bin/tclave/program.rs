//! What `tclave debug` and `tclave profile` run: a script, or one call of a plugin.

use clap::Args;
use tclave::debugger::session::{Program, ProgramKind};
use tclave::{Error, Host, Interp};

use crate::author::call::{self, CallArgs};
use crate::script;

#[derive(Args)]
#[group(id = "program", required = true, multiple = false)]
pub struct ProgramArgs {
    /// Calls one plugin in place of a script. The rest of the line is as for `tclave call`
    #[arg(long, value_names = ["DIR EXPORT", "ARG"], num_args = 1.., allow_hyphen_values = true)]
    call: Vec<String>,
    /// The script, and its arguments
    #[arg(value_names = ["FILE", "ARG"], num_args = 1.., trailing_var_arg = true)]
    script: Vec<String>,
}

impl ProgramArgs {
    /// The program, unless it is missing or is asked for wrongly.
    pub fn program(&self) -> Result<Program, Error> {
        let program = match self.script.split_first() {
            Some((file, args)) => Program {
                path: file.clone(),
                kind: ProgramKind::Script,
                args: args.into(),
            },
            None => {
                let call = CallArgs::parse_words(&self.call)?;
                let (words, args) = self.call.split_at(self.call.len() - call.args().len());
                Program {
                    path: call.dir().to_string_lossy().into_owned(),
                    kind: ProgramKind::Call(words.into()),
                    args: args.into(),
                }
            }
        };
        check(&program).map(|()| program)
    }
}

fn call_of(program: &Program) -> Option<Result<CallArgs, Error>> {
    let ProgramKind::Call(words) = &program.kind else {
        return None;
    };
    Some(CallArgs::parse_words(&[&words[..], &program.args].concat()))
}

/// Fails if there is nothing to run.
pub fn check(program: &Program) -> Result<(), Error> {
    match call_of(program) {
        Some(call) => call?.check(),
        // Reading a recording is what tells whether it is one.
        None if matches!(program.kind, ProgramKind::Replay { .. }) => Ok(()),
        None => Ok(tclave::read_script(&program.path, None).map(drop)?),
    }
}

/// Runs a script or a call in a new interpreter.
pub fn run(interp: &Interp, program: &Program) -> Result<(), Error> {
    if let Some(call) = call_of(program) {
        return call::run_in(&Host::within(interp), &call?);
    }
    script::prepare(interp, &program.path, &program.args)?;
    script::run_file(interp, &program.path, None)
}
