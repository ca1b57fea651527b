//! What the public types show with `{:?}`.

use std::sync::mpsc;

use tclave::debugger::Address;
use tclave::{Caller, Host, LoadOptions, Pool, Tcl, Value};

#[test]
fn a_host_and_a_caller_show_plugin_names_during_a_call() {
    let plugins = tclave::doctest::plugins();
    let host = Host::new();
    let (sender, shown) = mpsc::channel();
    host.service("log", move |caller: &Caller, _: String| {
        sender
            .send(format!("{caller:?} in {:?}", caller.host()))
            .unwrap();
    });
    host.load_all(&plugins).unwrap();
    host.call::<String>("greeter", "greet", ("Ada",)).unwrap();
    assert_eq!(
        shown.try_recv().unwrap(),
        r#"Caller { name: "greeter", .. } in Host { plugins: ["counter", "greeter"], .. }"#
    );
}

#[test]
fn a_pool_shows_its_plugins() {
    let plugins = tclave::doctest::plugins();
    let pool = Pool::new(1, |_| ()).unwrap();
    pool.load(plugins.join("counter"), &LoadOptions::new())
        .wait()
        .unwrap();
    assert_eq!(format!("{pool:?}"), r#"Pool { plugins: ["counter"], .. }"#);
}

#[test]
fn a_debuggers_token_is_not_shown() {
    let address = Address::Loopback {
        port: 4711,
        token: "a secret of some length".into(),
    };
    assert_eq!(format!("{address:?}"), "Loopback { port: 4711, .. }");
}

#[test]
fn text_shows_as_a_string() {
    assert_eq!(format!("{:?}", Value::from(42).text().unwrap()), r#""42""#);
}

#[test]
fn a_command_token_shows_the_name_until_the_command_is_deleted() {
    let tcl = Tcl::new();
    tcl.eval("proc greet {} {}").unwrap();
    let token = tcl.command_token("greet").unwrap();
    assert!(format!("{token:?}").contains("greet"));
    token.delete();
    assert_eq!(format!("{token:?}"), "CommandToken(None)");
}
