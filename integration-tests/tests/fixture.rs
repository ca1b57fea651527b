//! Plugins that a test writes for itself.

use std::fs;
use std::path::{Path, PathBuf};

/// Writes a plugin that exports `run`, which evaluates a script, and `count`.
pub fn plugin(parent: impl AsRef<Path>, name: &str, manifest: &str, main: &str) -> PathBuf {
    let folder = parent.as_ref().join(name);
    let head = format!("name = '{name}'\nversion = '1.0.0'\nexports = ['run', 'count']\n");
    let commands = "proc run {script} { uplevel #0 $script }\nproc count {} { incr ::count }\n";
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("plugin.toml"), head + manifest).unwrap();
    fs::write(folder.join("main.tcl"), format!("{commands}{main}")).unwrap();
    folder
}
