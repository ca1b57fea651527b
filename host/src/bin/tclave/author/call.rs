//! `tclave call`.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use clap::{Args, Command, FromArgMatches};
use tclave::escape::escape_line;
use tclave::{Error, ErrorKind, Host, Value};

use super::trial::{TrialOptions, fire_hook};
use crate::report;

#[derive(Args)]
pub struct CallArgs {
    /// Takes EXPORT for the name of an event, and fires the plugin's hook for it
    #[arg(long)]
    hook: bool,
    #[command(flatten)]
    trial: TrialOptions,
    /// The plugin's folder or zip. The plugins that it uses are looked for beside it
    dir: PathBuf,
    /// The export, and its arguments
    #[arg(value_names = ["EXPORT", "ARG"], num_args = 1.., trailing_var_arg = true, required = true)]
    words: Vec<String>,
}

impl CallArgs {
    /// Reads the words that would follow `tclave call`.
    pub fn parse_words(words: &[String]) -> Result<Self, Error> {
        let command = Self::augment_args(Command::new("--call"))
            .no_binary_name(true)
            .disable_help_flag(true);
        let matches = command.try_get_matches_from(words);
        let parsed = matches.and_then(|matches| Self::from_arg_matches(&matches));
        parsed.map_err(|usage| Error::new(ErrorKind::Io, usage.to_string().trim_end()))
    }

    pub fn dir(&self) -> &Path {
        &self.dir
    }

    /// The arguments of the export.
    pub fn args(&self) -> &[String] {
        &self.words[1..]
    }

    /// Fails unless there is something that may be a plugin.
    pub fn check(&self) -> Result<(), Error> {
        if self.dir.is_file() || self.dir.join("plugin.toml").is_file() {
            return Ok(());
        }
        let message = format!("there is no plugin at \"{}\"", self.dir.display());
        Err(Error::new(ErrorKind::Io, message))
    }
}

/// Loads a plugin and those that it uses, calls an export or a hook, and prints the result.
pub fn run(call: &CallArgs) -> Result<(), Error> {
    run_in(&Host::new(), call)
}

/// As [`run`], in a host that a debugger or a profiler is watching.
pub fn run_in(host: &Host, call: &CallArgs) -> Result<(), Error> {
    let stand_ins = RefCell::new(call.trial.stand_ins());
    host.stand_in(move |caller, service, args| {
        let request = Value::list([service.into()].iter().chain(args));
        let request = request.text()?;
        report::result(&format!("[{}] {}", caller.name(), escape_line(&request)));
        let response = stand_ins.borrow_mut().respond(service);
        response.complete(caller.host().interp(), args)
    });
    let name = call.trial.load(host, &call.dir)?;
    let entry = &call.words[0];
    let args: Vec<Value> = call.args().iter().map(Value::from).collect();
    let result = if call.hook {
        fire_hook(host, &name, entry, &args)?
    } else {
        host.call(&name, entry, args)?
    };
    if !result.is_empty() {
        report::result(&result.text()?);
    }
    Ok(())
}
