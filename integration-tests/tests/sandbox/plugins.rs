//! Runaway scripts that use what only a plugin has: mounts, handles and callbacks.

use std::cell::RefCell;
use std::path::Path;
use std::time::Duration;

use integration_tests::files_in;
use tclave::{Callback, ErrorKind, Handle, Host, LoadOptions, Mount, Tcl, Value};

use super::on_small_stack;
use crate::fixture;

const MOST_BYTES: u64 = 200_000;
const MOST_FILES: u64 = 30;

struct Object;

fn offer(host: &Host) {
    let kept = RefCell::new(Vec::new());
    host.service("keep", move |callback: Callback| {
        kept.borrow_mut().push(callback)
    });
    host.service("object", || Handle::new(Object));
    host.methods::<Object>()
        .method("echo", |_: &Object, value: Value| value)
        .method("visit", |_: &Object, callback: Callback| {
            callback.call::<()>(())
        });
}

/// The bytes and the files in a folder, as far down as a path can reach.
fn usage(folder: &Path) -> (u64, u64) {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.fold((0, 0), |(bytes, files), entry| {
        let file = entry.metadata().ok().filter(|status| status.is_file());
        let inner = file.map_or_else(|| usage(&entry.path()), |status| (status.len(), 0));
        (bytes + inner.0, files + inner.1 + 1)
    })
}

fn run(file: &Path) {
    let name = file.display();
    let folder = tempfile::tempdir().unwrap();
    let store = tempfile::tempdir().unwrap();
    let options = LoadOptions::new()
        .memory(2 << 20)
        .time(Duration::from_millis(250))
        .mount(Mount::writable("/data", &store, MOST_BYTES).files(MOST_FILES));
    let tcl = Tcl::new();
    let outer = tcl.create_child("outer", false).unwrap();
    let host = Host::within(&outer);
    offer(&host);
    let plugin = fixture::plugin(&folder, "p", "needs = ['keep', 'object']", "");
    fixture::until_loaded(|| host.load_with(&plugin, &options));
    let before = outer.memory_used();
    let script = std::fs::read_to_string(file).unwrap();
    let error = host.call::<()>("p", "run", (script,)).unwrap_err();
    assert!(
        matches!(error.kind(), ErrorKind::Limit(_)),
        "{name}: {error}"
    );
    drop(error);
    host.unload("p").unwrap();
    assert!(outer.memory_used() < before, "{name} is not refunded");
    let (bytes, files) = usage(store.path());
    assert!(
        bytes <= MOST_BYTES && files <= MOST_FILES,
        "{name}: {bytes} bytes in {files} files"
    );
}

#[test]
fn runaway_plugins_meet_a_limit_and_keep_within_their_quota() {
    on_small_stack(|| {
        for file in files_in("integration-tests/runaway/plugin", "tcl") {
            run(&file);
        }
    });
}
