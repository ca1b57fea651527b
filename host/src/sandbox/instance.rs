//! What tells one instance of a package from another: its name, its settings and its data.

use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

use super::Sandbox;
use crate::package::Manifest;
use crate::{Dict, ErrorKind, Exception, Foreign, Key, Outcome, Result, Value, suggest};

/// The application's own data for an instance.
pub(crate) type InstanceData = Arc<Foreign<Box<dyn Any + Send + Sync>>>;

/// It stays the same through reloads.
#[derive(Clone)]
pub(crate) struct Instance {
    pub(crate) name: Rc<str>,
    /// A dictionary of the settings that the application has given. No script gets it uncopied.
    pub(crate) settings: Value,
    pub(crate) data: Option<InstanceData>,
}

fn unknown_setting(manifest: &Manifest, name: &str) -> String {
    let hint = suggest::hint(name, manifest.config.keys());
    format!("\"{}\" has no setting \"{name}\"{hint}", manifest.name)
}

impl Instance {
    /// Fails if it has a setting that the manifest does not declare.
    pub(crate) fn check_settings(&self, manifest: &Manifest) -> Result<()> {
        if self.settings.is_empty() {
            return Ok(());
        }
        for key in self.settings.as_dict()?.keys() {
            let name = key.as_text();
            if !manifest.config.contains_key(&*name) {
                return Err(Exception::error(unknown_setting(manifest, &name))
                    .with_code(["TCLAVE", "CONFIG", &name])
                    .with_kind(ErrorKind::Manifest));
            }
        }
        Ok(())
    }
}

impl Sandbox {
    /// Implements `tclave::name`.
    pub(super) fn name_command(&self, args: &[Value]) -> Outcome {
        match args {
            [] => Value::copy_of(self.name()),
            _ => Err(Exception::wrong_args(&[], "")),
        }
    }

    /// Implements `tclave::config`.
    pub(super) fn config_command(&self, args: &[Value]) -> Outcome {
        match args {
            [] => self.settings(),
            [name] => self.setting(&name.text()?),
            _ => Err(Exception::wrong_args(&[], "?key?")),
        }
    }

    /// Every setting, in the manifest's order.
    pub(super) fn settings(&self) -> Outcome {
        let mut settings = Dict::new();
        for name in self.manifest.config.keys() {
            settings.insert(Key::from(&**name), self.setting(name)?)?;
        }
        Ok(settings.into())
    }

    fn setting(&self, name: &str) -> Outcome {
        let Some((_, default)) = self.manifest.config.get(name) else {
            return Err(Exception::error(unknown_setting(&self.manifest, name))
                .with_code(["TCLAVE", "LOOKUP", "SETTING", name]));
        };
        match self.instance.settings.as_dict()?.get(&Key::from(name)) {
            Some(given) => given.deep_copy(),
            None => default.to_value(),
        }
    }
}
