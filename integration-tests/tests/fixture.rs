//! Plugins that a test writes for itself.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tclave::{Error, ErrorKind, Host, Interp, Limit, LoadOptions};
use tempfile::TempDir;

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

/// Loads the plugin `p`, under a time limit that no machine is slow enough to reach.
pub fn load(host: &Host, manifest: &str, main: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    host.load_with(plugin(&folder, "p", manifest, main), &patient())
        .unwrap();
    folder
}

pub fn patient() -> LoadOptions {
    LoadOptions::new().time(Duration::from_secs(600))
}

/// Runs a test that must reach a time limit in one place, and must not in others.
///
/// No one limit suits every machine, so a failure is tried again with twice as much.
pub fn with_enough_time(test: impl Fn(Duration)) {
    let mut limit = Duration::from_millis(200);
    while limit < Duration::from_secs(20) {
        if catch_unwind(AssertUnwindSafe(|| test(limit))).is_ok() {
            return;
        }
        limit *= 2;
    }
    test(limit);
}

/// Repeats a load under a short time limit, which a slow machine can pass while it loads.
pub fn until_loaded<T>(load: impl Fn() -> Result<T, Error>) -> T {
    loop {
        match load() {
            Err(error) if error.kind() == ErrorKind::Limit(Limit::Time) => {}
            loaded => return loaded.unwrap(),
        }
    }
}

/// The result of a script, or else its error.
pub fn eval(interp: &Interp, script: &str) -> String {
    interp.eval(script).map_or_else(
        |error| format!("error: {}", error.message()),
        |result| result.to_string(),
    )
}
