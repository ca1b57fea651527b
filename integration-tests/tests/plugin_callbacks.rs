//! Callbacks: a plugin's command prefixes in the application's hands.

use std::sync::mpsc::{Receiver, Sender, channel};

use tclave::doctest::block_on;
use tclave::{Callback, ErrorKind, Handle, Host, Limit, LoadOptions, Pool, Tcl};
use tempfile::TempDir;

use crate::fixture::{self, patient};

const MANIFEST: &str = "needs = ['keep', 'each']";

fn offer(host: &Host, sender: Sender<Callback>) {
    host.service("keep", move |callback: Callback| sender.send(callback));
    host.service("each", |items: Vec<String>, callback: Callback| {
        let results = items.iter().map(|item| callback.call::<String>((item,)));
        results.collect::<Result<Vec<_>, _>>()
    });
}

struct Keeper {
    host: Host,
    kept: Receiver<Callback>,
    _folder: TempDir,
}

impl Keeper {
    fn new(main: &str, options: &LoadOptions) -> Self {
        let host = Host::new();
        let (sender, kept) = channel();
        offer(&host, sender);
        let folder = tempfile::tempdir().unwrap();
        host.load_with(fixture::plugin(&folder, "p", MANIFEST, main), options)
            .unwrap();
        Self {
            host,
            kept,
            _folder: folder,
        }
    }

    fn run(&self, script: &str) -> Result<String, tclave::Error> {
        self.host.call("p", "run", (script,))
    }

    fn callback(&self, prefix: &str) -> Callback {
        self.host
            .call::<()>("p", "run", (("keep", prefix),))
            .unwrap();
        self.kept.try_recv().unwrap()
    }
}

#[test]
fn a_callback_is_called_later_with_more_arguments() {
    let keeper = Keeper::new("proc first {handle} { $handle first }", &patient());
    let callback = keeper.callback("lappend seen {a b}");
    assert_eq!(callback.plugin(), "p");
    assert_eq!(callback.call::<Vec<String>>((1,)).unwrap(), ["a b", "1"]);
    let task = keeper.callback("apply {{item} { after 1; lappend ::seen $item }}");
    assert_eq!(
        block_on(task.call_async::<String>((2,))).unwrap(),
        "{a b} 1 2"
    );
    keeper
        .host
        .methods::<Vec<u8>>()
        .method("first", |bytes: &Vec<u8>| bytes[0]);
    let bytes = Handle::new(vec![9_u8]);
    let first = keeper.callback("first");
    assert_eq!(first.call((&bytes,)), Ok(9));
    assert_eq!(block_on(first.call_async((&bytes,))), Ok(9));
}

#[test]
fn a_service_can_call_back_at_once_even_during_loading() {
    let keeper = Keeper::new("set early [each {a b} {string toupper}]", &patient());
    assert_eq!(keeper.run("set early").unwrap(), "A B");
    let refusal = keeper.run("coroutine walk each a yield").unwrap_err();
    assert!(refusal.message().contains("yield"), "{refusal}");
    let endless = keeper.run("proc again {item} { each a again }; again a");
    assert_eq!(endless.unwrap_err().kind(), ErrorKind::Limit(Limit::Stack));
}

#[test]
fn a_callback_runs_under_its_plugins_limits() {
    let keeper = Keeper::new("", &patient().commands(1000).disable_after(2));
    let endless = keeper.callback("while 1");
    let limit = ErrorKind::Limit(Limit::Commands);
    assert_eq!(endless.call::<()>(("incr i",)).unwrap_err().kind(), limit);
    assert_eq!(
        block_on(endless.call_async::<()>(("incr i",)))
            .unwrap_err()
            .kind(),
        limit
    );
    assert_eq!(
        endless.call::<()>(("break",)).unwrap_err().kind(),
        ErrorKind::Disabled
    );
}

#[test]
fn a_callback_dies_with_its_version() {
    let keeper = Keeper::new("", &patient());
    let old = keeper.callback("count");
    let reload = keeper.host.reload_async("p");
    let queued = old.call_async::<i64>(());
    block_on(reload).unwrap();
    let new = keeper.callback("count");
    assert!(new.is_alive() && !old.is_alive());
    keeper.host.unload("p").unwrap();
    for outcome in [
        block_on(queued),
        old.call(()),
        new.call(()),
        block_on(new.call_async(())),
    ] {
        let error = outcome.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Deleted);
        let expected = "the callback is dead: plugin \"p\" has been reloaded or unloaded";
        assert_eq!(error.message(), expected);
    }
}

#[test]
fn a_plugin_pays_for_a_callback_until_it_is_dropped() {
    let keeper = Keeper::new("", &patient().memory(1 << 20));
    let flood = keeper.run("while 1 { keep list }").unwrap_err();
    assert_eq!(flood.kind(), ErrorKind::Limit(Limit::Memory));
    assert!(keeper.kept.try_iter().count() > 1000);
    for _ in 0..5 {
        keeper
            .run("keep [list list [string repeat x 400000]]")
            .unwrap();
        let callback = keeper.kept.try_recv().unwrap();
        std::thread::spawn(move || drop(callback)).join().unwrap();
    }
}

#[test]
fn a_callback_must_be_a_command_prefix() {
    let keeper = Keeper::new("", &patient());
    for script in ["keep {}", "keep \\{"] {
        assert_eq!(
            keeper.run(script).unwrap_err().kind(),
            ErrorKind::Conversion
        );
    }
}

#[test]
fn a_pool_calls_a_callback_on_its_plugins_worker() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["p", "q"] {
        fixture::plugin(&folder, name, MANIFEST, &format!("keep {{list {name}}}"));
    }
    let (sender, kept) = channel();
    let pool = Pool::new(2, move |host| offer(host, sender.clone())).unwrap();
    pool.load_all(&folder, &patient()).wait().unwrap();
    let other = Pool::new(1, |_| ()).unwrap();
    let kind = |outcome: Result<(), tclave::Error>| outcome.unwrap_err().kind();
    for callback in kept.iter().take(2) {
        let name = callback.plugin();
        let expected = Ok(format!("{name} 1"));
        assert_eq!(pool.call_callback(&callback, (1,)).wait(), expected);
        assert_eq!(
            block_on(pool.call_callback_async(&callback, (1,))),
            expected
        );
        assert_eq!(kind(callback.call(())), ErrorKind::NotFound);
        assert_eq!(
            kind(other.call_callback(&callback, ()).wait()),
            ErrorKind::NotFound
        );
        pool.unload(name).wait().unwrap();
        assert_eq!(
            kind(pool.call_callback(&callback, ()).wait()),
            ErrorKind::Deleted
        );
    }
}

#[test]
fn the_plugin_command_makes_a_command_of_a_callback() {
    let folder = tempfile::tempdir().unwrap();
    let plugin = fixture::plugin(&folder, "p", "needs = ['keep']", "keep {incr total}");
    let tcl = Tcl::new();
    tclave::install_plugin_command(&tcl).unwrap();
    tcl.set_var(&"folder".into(), plugin.to_str().unwrap().into())
        .unwrap();
    let setup = "
        plugin service keep {apply {{name prefix} { set ::kept [plugin callback $name $prefix]; return }}}
        plugin load $folder -time 600s";
    tcl.eval(setup).unwrap();
    let dead = "error: the callback is dead: plugin \"p\" has been reloaded or unloaded";
    for (script, expected) in [
        (
            "list [$kept call 2] [plugin await [$kept start 3]] [$kept alive]",
            "2 5 1",
        ),
        (
            "set old $kept; plugin reload p; list [$old alive] [$kept call]",
            "0 1",
        ),
        ("$old call", dead),
        ("$old start", dead),
        ("$old release; info commands $old", ""),
        (
            "plugin callback p {}",
            "error: expected a command prefix but got \"\"",
        ),
    ] {
        assert_eq!(fixture::eval(&tcl, script), expected);
    }
}
