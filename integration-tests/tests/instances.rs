//! Instances of a package, copies of libraries, and reloading several plugins together.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::json;
use tclave::doctest::block_on;
use tclave::{Caller, ErrorKind, Host, Limit, Mount, Package, Pool, Tcl};

use crate::fixture::{self, patient};

/// A package that exports `run`, which evaluates a script, and `count`.
fn package(name: &str, version: u32, manifest: &str, main: &str) -> Package {
    let head = format!("name = '{name}'\nversion = '{version}'\nexports = ['run', 'count']\n");
    let commands = "proc run {script} { uplevel #0 $script }\nproc count {} { incr ::count }\n";
    let files = [
        ("plugin.toml", head + manifest),
        ("main.tcl", format!("{commands}{main}")),
        ("extra.tcl", "return packaged".into()),
    ];
    Package::from_files(files).unwrap()
}

fn start(host: &Host, package: &Package, names: &[&str]) {
    for name in names {
        host.instantiate(package, name, &patient()).unwrap();
    }
}

/// The result of a script, or else its error.
fn run(host: &Host, name: &str, script: &str) -> String {
    let result = host.call(name, "run", (script,));
    result.unwrap_or_else(|error| format!("error: {}", error.message()))
}

const KEEPS_COUNT: &str = "hooks = { before_reload = 'save', after_reload = 'restore' }\n";
const COUNT_HOOKS: &str =
    "set count 0; proc save {} { set ::count }; proc restore {n} { set ::count $n }\n";

#[test]
fn each_instance_has_its_own_name_state_settings_and_data() {
    let config = "needs = ['tenant']\n[config]\nword = 'a'\nsizes = [1, 2.5]\nmore = { on = true }";
    let package = package("p", 1, config, "");
    let host = Host::new();
    host.service("tenant", |caller: &Caller| {
        (caller.name().to_owned(), *caller.data::<u8>())
    });
    let options = patient()
        .config(BTreeMap::from([("word", "007")]))
        .data(7_u8);
    host.instantiate(&package, "acme", &options).unwrap();
    block_on(host.instantiate_async(&package, "plain", &patient())).unwrap();
    let script = "list [tclave::name] [count] [tclave::config word]";
    assert_eq!(run(&host, "acme", script), "acme 1 007");
    assert_eq!(run(&host, "plain", script), "plain 1 a");
    assert_eq!(run(&host, "acme", "tenant"), "acme 7");
    assert!(run(&host, "plain", "tenant").starts_with("error: "));
    host.reload("acme").unwrap();
    let all: serde_json::Value = host.call("acme", "run", ("tclave::config",)).unwrap();
    assert_eq!(
        all,
        json!({"word": "007", "sizes": [1, 2.5], "more": {"on": true}})
    );
    assert_eq!(host.info("acme").unwrap().package, "p");
}

#[test]
fn bad_names_and_settings_are_refused() {
    let package = package("p", 1, "config.greeting = 'Hello'", "");
    let host = Host::new();
    let typo = patient().config(BTreeMap::from([("greting", "Hi")]));
    let error = host.instantiate(&package, "a", &typo).unwrap_err();
    assert_eq!(error.code(), ["TCLAVE", "CONFIG", "greting"]);
    assert!(error.message().contains("\"greeting\""), "{error}");
    let error = host
        .instantiate(&package, "a", &patient().config(5))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Conversion);
    for name in ["", "a b", "a::b", "../a"] {
        let error = host.instantiate(&package, name, &patient()).unwrap_err();
        assert_eq!(error.code(), ["TCLAVE", "NAME"]);
    }
    start(&host, &package, &["a"]);
    let error = host.instantiate(&package, "a", &patient()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Conflict);
    assert_eq!(
        run(&host, "a", "tclave::config x"),
        "error: \"p\" has no setting \"x\""
    );
    let misplaced = "name = 'p'\nversion = '1'\n[config]\nexports = ['run']";
    let error = Package::from_files([("plugin.toml", misplaced), ("main.tcl", "")]).unwrap_err();
    assert!(error.message().contains("belongs above"), "{error}");
}

#[test]
fn shared_code_behaves_as_code_of_ones_own() {
    let main = r#"
        proc sum {n} { set s 0; foreach i [lrepeat $n 2] { incr s $i }; return $s }
        proc words {text} { lmap w [regexp -all -inline {[a-z]+\d*} $text] { apply {{w} { list $w [count] }} $w } }
        proc fail {} { namespace eval inner { variable hits; error "failure [incr hits]" } }
        proc literal {} { set l {one two three}; lappend l [count] }
        oo::class create Box { variable v; method put {} { incr v } }"#;
    let probe = "list [sum 3] [words {ab1 cd}] [catch fail] $errorInfo [literal] [[Box new] put] [source extra.tcl]";
    let changes = [
        "",
        "rename incr old; proc incr {v {by 1}} { upvar $v x; append x + }",
        "trace add execution sum enterstep {apply {args { incr ::count }}}",
        "info line sum 500 other.tcl",
        "namespace eval inner { proc error {args} { throw X other } }",
        "",
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = fixture::plugin(&folder, "p", "", main);
    std::fs::write(path.join("extra.tcl"), "info script").unwrap();
    let package = Package::from_folder(&path).unwrap();
    let shared = Host::new();
    let own = changes.map(|_| Host::new());
    for (index, host) in own.iter().enumerate() {
        start(&shared, &package, &[&index.to_string()]);
        host.load_with(&path, &patient()).unwrap();
    }
    assert!(run(&own[0], "p", "sum 3") == "6" && run(&shared, "0", "sum 3") == "6");
    for round in 0..3 {
        for (index, host) in own.iter().enumerate() {
            let change = if round == 1 { changes[index] } else { "" };
            let script = format!("catch {{{change}}}; {probe}");
            let expected = run(host, "p", &script);
            assert!(!expected.starts_with("error"), "{expected}");
            assert_eq!(run(&shared, &index.to_string(), &script), expected);
        }
    }
}

#[test]
fn only_the_first_instance_compiles_the_package() {
    let main = format!("proc long {{}} {{ {} }}", "incr ::n;".repeat(5000));
    let host = Host::new();
    start(&host, &package("p", 1, "", &main), &["first", "second"]);
    let [first, second] = ["first", "second"].map(|name| {
        assert_eq!(run(&host, name, "long"), "5000");
        host.info(name).unwrap().memory
    });
    assert!(second * 10 < first, "{first} and {second} bytes");
    host.unload("first").unwrap();
    assert_eq!(run(&host, "second", "long"), "10000");
}

#[test]
fn a_mounted_script_is_never_shared() {
    let package = package("p", 1, "", "");
    let host = Host::new();
    start(&host, &package, &["plain"]);
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("extra.tcl"), "return private").unwrap();
    let options = patient().mount(Mount::read_only("/data", folder.path()));
    host.instantiate(&package, "mounted", &options).unwrap();
    for _ in 0..2 {
        assert_eq!(
            run(&host, "mounted", "cd /data; source extra.tcl"),
            "private"
        );
        assert_eq!(run(&host, "plain", "source extra.tcl"), "packaged");
    }
}

#[test]
fn commands_made_on_first_use_match_those_made_at_once() {
    let eager =
        Tcl::new().eval("interp create -safe s; s eval {::tcl::InstallLibrary; info commands}");
    let mut expected: Vec<String> = tclave::from_value(&eager.unwrap()).unwrap();
    expected.extend(["count", "encoding", "file", "run", "source"].map(String::from));
    expected.sort();
    let package = package("p", 1, "", "");
    let fresh = |script: &str| {
        let host = Host::new();
        start(&host, &package, &["p"]);
        run(&host, "p", script)
    };
    assert_eq!(fresh("lsort [info commands]"), expected.join(" "));
    for (script, result) in [
        ("namespace children :: ::tcla*", "::tclave"),
        (
            "lsort [info commands tclave::*]",
            "::tclave::config ::tclave::name",
        ),
        (
            "namespace eval tclave { proc own {} name }; tclave::own",
            "p",
        ),
        ("namespace delete tclave; namespace exists tclave", "0"),
        ("rename unknown {}; info commands unknown", ""),
        ("lsort [chan names]", "stderr stdout"),
        ("chan configure stdout -buffering", "none"),
        ("list [file tail a/b] [file normalize a]", "b /plugins/p/a"),
        (
            "list [catch {file exists /}] [catch {encoding system ascii}]",
            "1 1",
        ),
        (
            "interp create c; c eval {list [namespace exists tclave] [chan names] [info commands file]}",
            "0 {} {}",
        ),
    ] {
        assert_eq!(fresh(script), result, "{script}");
    }
}

#[test]
fn each_user_has_a_copy_of_a_library_that_is_not_shared() {
    let manifest = format!("shared = false\n{KEEPS_COUNT}");
    let library = |mark: &str| {
        package(
            "lib",
            1,
            &manifest,
            &format!("{COUNT_HOOKS} set mark {mark}"),
        )
    };
    let host = Host::new();
    start(&host, &library("old"), &["lib"]);
    start(
        &host,
        &package("user", 1, "uses.lib = '1'", ""),
        &["a", "b"],
    );
    let state = |name| run(&host, name, "list [lib::count] [lib::run {set mark}]");
    assert_eq!(
        [state("a"), state("a"), state("b")],
        ["1 old", "2 old", "1 old"]
    );
    host.upgrade([("lib", &library("new"))]).unwrap();
    assert_eq!([state("a"), state("b")], ["3 new", "2 new"]);
    host.reload("a").unwrap();
    host.reload_together(["b", "lib"]).unwrap();
    assert_eq!([state("a"), state("b")], ["4 new", "3 new"]);
    assert_eq!(host.list(), ["lib", "a", "b"]);
    host.unload("lib").unwrap();
    assert_eq!(state("a"), "error: invalid command name \"lib::count\"");
    assert_eq!(host.interp().children().len(), 2);
    start(&host, &library("again"), &["lib"]);
    assert_eq!([state("a"), state("b")], ["1 again", "1 again"]);
    host.unload("a").unwrap();
    assert_eq!(host.interp().children().len(), 3);
}

#[test]
fn a_user_pays_for_its_copy() {
    let host = Host::new();
    start(&host, &package("lib", 1, "shared = false", ""), &["lib"]);
    let user = package("user", 1, "uses.lib = '1'\nlimits.memory = '1MiB'", "");
    start(&host, &user, &["a", "b"]);
    assert_eq!(
        run(
            &host,
            "a",
            "lib::run {set kept [string repeat x 500000]; list}"
        ),
        ""
    );
    assert!(host.info("a").unwrap().memory > 500_000);
    assert!(host.info("lib").unwrap().memory + host.info("b").unwrap().memory < 100_000);
    let flood = "lib::run {while 1 { catch { lappend hoard [list [incr i] x] } }}";
    let error = host.call::<()>("a", "run", (flood,)).unwrap_err();
    assert_eq!(error.code(), ["TCL", "LIMIT", "MEMORY"]);
    assert!(host.info("a").unwrap().memory <= 1 << 20);
    assert_eq!(run(&host, "a", "lib::run {unset hoard; count}"), "1");
    let error = host
        .call::<()>("a", "run", ("string repeat y 700000",))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Memory));
    assert_eq!(
        run(&host, "b", "string length [string repeat y 700000]"),
        "700000"
    );
}

#[test]
fn a_copy_has_timers_and_its_users_data_and_ends_after_its_user() {
    let host = Host::new();
    let notes = Rc::new(RefCell::new(Vec::new()));
    let kept = notes.clone();
    host.service("note", move |caller: &Caller, text: String| {
        let data = caller.try_data::<u8>();
        kept.borrow_mut()
            .push(format!("{} {data:?} {text}", caller.name()));
    });
    let hook = "needs = ['note']\nhooks.before_unload = 'last'\n";
    let library = package(
        "lib",
        1,
        &format!("{hook}shared = false"),
        "proc last {} { note ends }",
    );
    let user = package(
        "user",
        1,
        &format!("{hook}uses.lib = '1'"),
        "proc last {} { note [lib::count] }",
    );
    start(&host, &library, &["lib"]);
    host.instantiate(&user, "a", &patient().data(7_u8)).unwrap();
    run(&host, "a", "lib::run {after 0 count}");
    while host.tick().is_some() {}
    drop(host);
    assert_eq!(
        *notes.borrow(),
        ["a Some(7) 2", "lib Some(7) ends", "lib None ends"]
    );
}

#[test]
fn copies_that_use_each_other_are_refused() {
    let host = Host::new();
    start(&host, &package("a", 1, "shared = false", ""), &["a"]);
    start(
        &host,
        &package("b", 1, "shared = false\nuses.a = '1'", ""),
        &["b"],
    );
    host.unload("a").unwrap();
    let lines = Rc::new(RefCell::new(String::new()));
    let log = lines.clone();
    host.set_log(move |_, line| log.borrow_mut().push_str(line));
    let circular = package("a", 1, "shared = false\nuses.b = '1'", "");
    let error = host.instantiate(&circular, "a", &patient()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Dependency);
    assert_eq!(
        (host.list(), lines.take()),
        (vec!["b".into()], String::new())
    );
}

#[test]
fn a_library_and_its_user_change_major_versions_together_or_not_at_all() {
    let library = |version| {
        package(
            "lib",
            version,
            KEEPS_COUNT,
            &format!("{COUNT_HOOKS} set v {version}"),
        )
    };
    let user = |version, end: &str| {
        let main = format!("set seen [lib::run {{set v}}]; {end}");
        package("user", version, &format!("uses.lib = '{version}'"), &main)
    };
    let host = Host::new();
    start(&host, &library(1), &["lib"]);
    start(&host, &user(1, ""), &["user"]);
    let state = || run(&host, "user", "list $seen [lib::run {set v}] [lib::count]");
    for alone in [("lib", &library(2)), ("user", &user(2, ""))] {
        assert_eq!(
            host.upgrade([alone]).unwrap_err().kind(),
            ErrorKind::Dependency
        );
    }
    let error = host.upgrade([("lib", &library(2)), ("user", &user(2, "error broken"))]);
    assert!(error.unwrap_err().message().ends_with("broken"));
    assert_eq!(
        host.reload_together(["lib", "none"]).unwrap_err().kind(),
        ErrorKind::NotFound
    );
    assert_eq!(state(), "1 1 1");
    block_on(host.upgrade_async([("user", &user(2, "")), ("lib", &library(2))])).unwrap();
    assert_eq!(state(), "2 2 2");
    assert_eq!(host.interp().children().len(), 2);
}

#[test]
fn the_plugin_command_makes_and_reloads_instances() {
    let folder = tempfile::tempdir().unwrap();
    let path = fixture::plugin(&folder, "p", "config.word = 'a'", "");
    let tcl = Tcl::new();
    tclave::install_plugin_command(&tcl).unwrap();
    tcl.set_var(&"path".into(), path.display().to_string().into())
        .unwrap();
    let script = "plugin load $path -as x -config {word b} -co 1000; plugin load $path -as y
        plugin call x count; plugin call y count; plugin reload x y x
        lmap name [plugin list] { plugin call $name run {list [tclave::name] [count] [tclave::config]} }";
    assert_eq!(fixture::eval(&tcl, script), "{x 1 {word b}} {y 1 {word a}}");
    assert!(
        fixture::eval(&tcl, "plugin loadall $path -as z").starts_with("error: bad option \"-as\"")
    );
}

/// A pool of two workers, whose service `worker` gives the number of the one that runs it.
fn two_workers() -> Pool {
    let number = || std::thread::current().name().unwrap().ends_with('1') as u8;
    Pool::new(2, move |host| host.service("worker", number)).unwrap()
}

fn ask(pool: &Pool, name: &str, script: &'static str) -> String {
    pool.call(name, "run", (script,)).wait().unwrap()
}

#[test]
fn a_pool_spreads_the_users_of_a_library_that_is_not_shared() {
    let pool = two_workers();
    let library = package("lib", 1, "shared = false\nhooks.tick = 'count'", "");
    pool.instantiate(&library, "lib", &patient())
        .wait()
        .unwrap();
    let user = package("user", 1, "uses.lib = '1'\nneeds = ['worker']", "");
    let answers = ["a", "b"].map(|name| {
        block_on(pool.instantiate_async(&user, name, &patient())).unwrap();
        ask(&pool, name, "list [worker] [lib::count]")
    });
    assert_eq!(answers, ["0 1", "1 1"]);
    assert_eq!(
        pool.emit::<u8>("tick", ()).wait().unwrap(),
        [("lib".into(), Ok(1))]
    );
    assert_eq!(
        [ask(&pool, "lib", "count"), ask(&pool, "lib", "count")],
        ["2", "3"]
    );
    assert_eq!(pool.list(), ["lib", "a", "b"]);
}

#[test]
fn a_plugin_on_all_workers_changes_on_all_or_on_none() {
    let pool = two_workers();
    let options = patient().on_all_workers(true);
    let version = |number, end| {
        package(
            "p",
            number,
            "needs = ['worker']",
            &format!("set v {number}; {end}"),
        )
    };
    let failing = version(2, "if {[worker]} { error broken }");
    let error = pool
        .instantiate(&failing, "p", &options)
        .wait()
        .unwrap_err();
    assert!(error.message().ends_with("broken"), "{error}");
    assert!(pool.list().is_empty());
    pool.instantiate(&version(1, ""), "p", &options)
        .wait()
        .unwrap();
    let states = || [(); 2].map(|()| ask(&pool, "p", "list [worker] $v"));
    let error = pool.upgrade([("p", &failing)]).wait().unwrap_err();
    assert!(error.message().ends_with("broken"), "{error}");
    assert_eq!(states(), ["0 1", "1 1"]);
    let replies = [pool.reload("p"), pool.upgrade([("p", &version(3, ""))])];
    replies.into_iter().for_each(|reply| reply.wait().unwrap());
    assert_eq!(states(), ["0 3", "1 3"]);
    pool.unload("p").wait().unwrap();
    pool.instantiate(&version(4, ""), "p", &options)
        .wait()
        .unwrap();
    assert_eq!(states(), ["0 4", "1 4"]);
}

#[test]
fn plugins_on_different_workers_reload_together_or_not_at_all() {
    let pool = two_workers();
    let version = |number| package("p", number, "", &format!("set v {number}"));
    for name in ["a", "b"] {
        pool.instantiate(&version(1), name, &patient())
            .wait()
            .unwrap();
    }
    let states = || ["a", "b"].map(|name| ask(&pool, name, "set v"));
    let broken = package("p", 2, "", "error broken");
    assert!(
        pool.upgrade([("a", &version(2)), ("b", &broken)])
            .wait()
            .is_err()
    );
    assert_eq!(states(), ["1", "1"]);
    pool.upgrade([("a", &version(2)), ("b", &version(2))])
        .wait()
        .unwrap();
    assert_eq!(states(), ["2", "2"]);
    let user = package("user", 1, "uses.a = '2'", "");
    let reply = pool.instantiate(&user, "user", &patient().on_all_workers(true));
    assert_eq!(
        reply.wait().unwrap_err().code(),
        ["TCLAVE", "DEPENDENCY", "WORKER", "a"]
    );
}

#[test]
fn a_call_that_outlasts_its_version_keeps_its_copy() {
    let host = Host::new();
    host.service("reload", |caller: &Caller, name: String| {
        caller.host().reload(&name)
    });
    start(&host, &package("lib", 1, "shared = false", ""), &["lib"]);
    start(
        &host,
        &package("user", 1, "uses.lib = '1'\nneeds = ['reload']", ""),
        &["a"],
    );
    assert_eq!(run(&host, "a", "lib::count; reload a; lib::count"), "2");
    assert_eq!(run(&host, "a", "lib::count"), "1");
    assert_eq!(run(&host, "a", "lib::count; reload lib; lib::count"), "1");
    assert_eq!(host.interp().children().len(), 3);
}

#[test]
fn instances_take_turns_inside_the_same_literals() {
    let main = r#"proc work {n} {
        lmap i [lrepeat 3 $n] {
            apply {{n} { namespace eval busy { after 1; regexp {^(\w+)$} [tclave::name] -> seen }; list $busy::seen $n }} $i
        }
    }"#;
    let host = Host::new();
    start(&host, &package("p", 1, "", main), &["a", "b", "gone"]);
    let [a, b, gone] = [("a", 1), ("b", 2), ("gone", 3)]
        .map(|(name, n)| host.call_async::<String>(name, "run", (format!("work {n}"),)));
    host.run_for(std::time::Duration::ZERO);
    host.unload("gone").unwrap();
    assert_eq!(block_on(a).unwrap(), "{a 1} {a 1} {a 1}");
    assert_eq!(block_on(b).unwrap(), "{b 2} {b 2} {b 2}");
    assert!(block_on(gone).is_err());
}

#[test]
fn a_folder_package_does_not_change_until_it_is_reloaded() {
    let folder = tempfile::tempdir().unwrap();
    let package = Package::from_folder(fixture::plugin(&folder, "p", "", "set v 1")).unwrap();
    fixture::plugin(&folder, "p", "", "set v 2");
    let host = Host::new();
    start(&host, &package, &["a", "b"]);
    host.reload("b").unwrap();
    assert_eq!(["a", "b"].map(|name| run(&host, name, "set v")), ["1", "2"]);
}
