//! Running a plugin outside its application: what `call` and `test` have in common.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use clap::Args;
use tclave::{Error, Exception, Host, LoadOptions, Outcome, Result, Value};

use super::stand_ins::{Answer, StandIns};

/// The options that take the application's place.
#[derive(Args)]
pub struct TrialOptions {
    /// What a service answers. If repeated for one service, the answers are given in turn
    #[arg(long, value_name = "SERVICE=VALUE", value_parser = pair)]
    answer: Vec<(String, String)>,
    /// Makes a service fail
    #[arg(long, value_name = "SERVICE=MESSAGE", value_parser = pair)]
    fail: Vec<(String, String)>,
    /// A setting, in place of its default in the manifest's `config` table
    #[arg(long, value_name = "KEY=VALUE", value_parser = pair)]
    config: Vec<(String, String)>,
    /// The memory limit, such as 16MiB. The manifest can lower each limit
    #[arg(long, value_name = "SIZE", value_parser = tclave::parse_size)]
    memory: Option<usize>,
    /// The time limit of each call, such as 250ms
    #[arg(long, value_name = "DURATION", value_parser = tclave::parse_duration)]
    time: Option<Duration>,
    /// The most commands in each call
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u64).range(1..))]
    commands: Option<u64>,
    /// Lets the plugin be a native library, which no sandbox confines
    #[arg(long)]
    native: bool,
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("it has no \"=\"")?;
    Ok((name.into(), value.into()))
}

impl TrialOptions {
    pub(super) fn stand_ins(&self) -> StandIns {
        let mut stand_ins = StandIns::default();
        for (service, value) in &self.answer {
            stand_ins.push(service, value.into());
        }
        for (service, message) in &self.fail {
            let message = message.into();
            let code = "NONE".into();
            stand_ins.set(service, Answer::Failure { message, code });
        }
        stand_ins
    }

    /// Loads the plugin and those that it uses, and gives its name.
    pub(super) fn load(&self, host: &Host, path: &Path) -> Result<String, Error> {
        let settings = BTreeMap::from_iter(self.config.clone());
        let mut options = LoadOptions::new()
            .config(settings)
            .native(self.native)
            .disable_after(0);
        if let Some(bytes) = self.memory {
            options = options.memory(bytes);
        }
        if let Some(time) = self.time {
            options = options.time(time);
        }
        if let Some(count) = self.commands {
            options = options.commands(count);
        }
        let name = host.load_with_siblings(path, &options)?;
        for (service, _) in self.answer.iter().chain(&self.fail) {
            require_service(host, service)?;
        }
        Ok(name)
    }
}

/// Fails unless some plugin needs the service, since its name is then most likely mistyped.
pub(super) fn require_service(host: &Host, service: &str) -> Result<()> {
    for plugin in host.list() {
        if host.info(&plugin)?.needs.iter().any(|it| it == service) {
            return Ok(());
        }
    }
    let message = format!("the service \"{service}\" is not among the manifest's needs");
    Err(Exception::error(message).with_code(["TCLAVE", "LOOKUP", "SERVICE", service]))
}

/// Sends an event, and gives the outcome of this plugin's hook.
pub(super) fn fire_hook(host: &Host, plugin: &str, event: &str, args: &[Value]) -> Outcome {
    let hooks = host.info(plugin)?.hooks;
    let has_hook = hooks.iter().any(|(it, _)| it == event);
    let report = has_hook.then(|| host.emit::<Value>(event, args));
    match report.into_iter().flatten().find(|(it, _)| it == plugin) {
        Some((_, outcome)) => Ok(outcome?),
        None => {
            let message = format!("plugin \"{plugin}\" has no hook for \"{event}\"");
            Err(Exception::error(message).with_code(["TCLAVE", "LOOKUP", "HOOK", plugin, event]))
        }
    }
}
