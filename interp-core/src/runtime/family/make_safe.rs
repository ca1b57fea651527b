//! Taking a trusted interpreter's rights away.

use crate::runtime::names::components;
use crate::value::exception::attempt;
use crate::{Interp, Result, Value};

impl Interp {
    /// Makes a trusted interpreter safe: hides the built-ins that a sandbox lacks, and unsets the
    /// variables that describe the machine. Its channels, and commands that were added, stay.
    ///
    /// A child that is made safe from the start is better, since a root has no memory account.
    pub fn make_safe(&self) -> Result<()> {
        for group in self.builtins().groups() {
            for row in group.rows.iter().filter(|row| row.is_trusted_only) {
                let path: Vec<&str> = components(group.namespace).chain([row.name]).collect();
                let name = Value::from(format!("::{}", path.join("::")));
                let hidden = Value::from(path.join(":"));
                if self.find_command(&name)?.is_none() {
                    continue;
                }
                // Only a global command can be hidden.
                let global = Value::from(format!("::{hidden}"));
                if path.len() > 1 {
                    self.rename_command(&name, &global)?;
                }
                self.hide(&global, &hidden)?;
            }
        }
        let platform =
            ["os", "osVersion", "machine", "user"].map(|it| format!("tcl_platform({it})"));
        let others = ["env", "auto_path", "tcl_library", "tcl_pkgPath"];
        for name in platform.iter().map(String::as_str).chain(others) {
            attempt(self.unset_var(&format!("::{name}").into()))?;
        }
        self.relatives.is_safe.set(true);
        Ok(())
    }
}
