//! `tclave call`.

use std::cell::RefCell;
use std::path::PathBuf;

use clap::Args;
use tclave::escape::escape_line;
use tclave::{Error, Host, Value};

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

/// Loads a plugin and those that it uses, calls an export or a hook, and prints the result.
pub fn run(call: &CallArgs) -> Result<(), Error> {
    let host = Host::new();
    let stand_ins = RefCell::new(call.trial.stand_ins());
    host.stand_in(move |caller, service, args| {
        let request = Value::list([service.into()].iter().chain(args));
        let request = request.text()?;
        report::result(&format!("[{}] {}", caller.name(), escape_line(&request)));
        let response = stand_ins.borrow_mut().respond(service);
        response.complete(caller.host().interp(), args)
    });
    let name = call.trial.load(&host, &call.dir)?;
    let entry = &call.words[0];
    let args: Vec<Value> = call.words[1..].iter().map(Value::from).collect();
    let result = if call.hook {
        fire_hook(&host, &name, entry, &args)?
    } else {
        host.call(&name, entry, args)?
    };
    if !result.is_empty() {
        report::result(&result.text()?);
    }
    Ok(())
}
