//! Attaching to a pool, and an application that waits for its debugger.

use std::sync::Arc;
use std::thread;

use integration_tests::project;
use tclave::debugger::{Address, Listener};
use tclave::{Package, Pool};

use super::output_of;

#[test]
fn a_pool_that_waits_is_stopped_on_each_of_its_workers() {
    let folder = tempfile::tempdir().unwrap();
    let socket = folder.path().join("debug");
    let listener = Arc::new(Listener::bind(Address::Socket(socket.clone())).unwrap());
    let console = thread::spawn(move || {
        let commands = "break add\ncontinue\ncontinue\neval set args 50\ncontinue\nquit\n";
        output_of(&["debug", "--attach", socket.to_str().unwrap()], commands)
    });
    listener.wait_for_debugger();

    let shared = listener.clone();
    let pool = Pool::new(2, move |host| {
        host.service("rate", || 1);
        shared.add(host.interp()).unwrap();
    });
    let pool = pool.unwrap();
    let package =
        Package::from_folder(project("integration-tests/debugger/plugins/ledger")).unwrap();
    for name in ["east", "west"] {
        pool.instantiate(&package, name, &crate::fixture::patient())
            .wait()
            .unwrap();
    }
    let east: i64 = pool.call("east", "add", (1,)).wait().unwrap();
    let west: i64 = pool.call("west", "add", (2,)).wait().unwrap();
    drop((pool, listener));

    let output = console.join().unwrap();
    assert_eq!((east, west), (1, 50), "{output}");
    let stops: Vec<&str> = output
        .lines()
        .filter(|it| it.contains("[interp "))
        .collect();
    assert_eq!(
        stops,
        [
            "Interrupted, top level at plugins/ledger/main.tcl:1 [interp plugin:east]",
            "Breakpoint 1, ::add (args=1) at plugins/ledger/main.tcl:7 [interp plugin:east]",
            "Breakpoint 1, ::add (args=2) at plugins/ledger/main.tcl:7 [interp plugin:west]",
        ],
        "{output}"
    );
}
