//! The two small plugins that the examples in this crate's documentation load.

use std::fs;
use std::ops::Deref;
use std::path::{Path, PathBuf};

const COUNTER_MANIFEST: &str = r#"
name = "counter"
version = "1.0.0"
exports = ["add", "run"]
hooks = { tick = "add", before_reload = "total", after_reload = "add" }
"#;

const COUNTER: &str = "
set total 0
proc add {amount} { incr ::total $amount }
proc total {} { set ::total }
proc run {script} { uplevel #0 $script }
";

const GREETER_MANIFEST: &str = r#"
name = "greeter"
version = "1.0.0"
exports = ["greet"]
needs = ["log"]
uses = { counter = "^1" }
"#;

const GREETER: &str = r#"
proc greet {name} {
    log "greeting $name"
    return "Hello, $name ([counter::add 1])"
}
"#;

/// A temporary folder.
#[derive(Debug)]
pub struct Folder(PathBuf);

/// Writes the plugins to a folder that lasts as long as the result.
pub fn plugins() -> Folder {
    let folder = Folder(std::env::temp_dir().join(format!(
        "tclave-doctest-{}-{:?}",
        std::process::id(),
        std::thread::current().id()
    )));
    for (name, manifest, main) in [
        ("counter", COUNTER_MANIFEST, COUNTER),
        ("greeter", GREETER_MANIFEST, GREETER),
    ] {
        let plugin = folder.join(name);
        fs::create_dir_all(&plugin)
            .and_then(|()| fs::write(plugin.join("plugin.toml"), manifest))
            .and_then(|()| fs::write(plugin.join("main.tcl"), main))
            .expect("the temporary folder should be writable");
    }
    folder
}

impl Deref for Folder {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.0
    }
}

impl AsRef<Path> for Folder {
    fn as_ref(&self) -> &Path {
        self
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

/// Runs a future to its end on this thread, as the smallest of executors.
pub fn block_on<F: Future>(future: F) -> F::Output {
    struct Unpark(std::thread::Thread);
    impl std::task::Wake for Unpark {
        fn wake(self: std::sync::Arc<Self>) {
            self.0.unpark();
        }
    }
    let waker = std::sync::Arc::new(Unpark(std::thread::current())).into();
    let mut context = std::task::Context::from_waker(&waker);
    let mut future = std::pin::pin!(future);
    loop {
        match future.as_mut().poll(&mut context) {
            std::task::Poll::Ready(output) => return output,
            std::task::Poll::Pending => std::thread::park(),
        }
    }
}
