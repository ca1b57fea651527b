//! The cost of a call in each direction and of a new sandbox, beside mlua with Lua 5.4.
//!
//! `cargo bench -p integration-tests --features lua --bench embedding`

use std::hint::black_box;
use std::time::{Duration, Instant};

use mlua::{Function, Lua, UserData, UserDataMethods};
use tclave::{Handle, Host, LoadOptions, Tcl, Typed};

const MANIFEST: &str =
    "name = 'bench'\nversion = '1.0.0'\nexports = ['add', 'repeat', 'use']\nneeds = ['plus']";
const TCL: &str = "
    proc add {a b} { expr {$a + $b} }
    proc repeat {count} { for {set i 0} {$i < $count} {incr i} { plus $i 1 } }
    proc use {offset count} { for {set i 0} {$i < $count} {incr i} { $offset plus $i } }";
const LUA: &str = "
    function add(a, b) return a + b end
    function again(count) for i = 1, count do plus(i, 1) end end
    function use(offset, count) for i = 1, count do offset:plus(i) end end";

struct Offset(i64);

impl UserData for Offset {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method("plus", |_, offset, number: i64| Ok(offset.0 + number));
    }
}

const ROUNDS: usize = 1000;

/// The nanoseconds that a round takes for each of its `count` operations.
fn time(count: i64, round: &mut impl FnMut(i64)) -> f64 {
    let start = Instant::now();
    round(count);
    start.elapsed().as_secs_f64() * 1e9 / count as f64
}

/// Prints each side's fastest round. They take turns, so that a busy machine slows both alike.
fn race(what: &str, count: i64, mut ours: impl FnMut(i64), mut theirs: impl FnMut(i64)) {
    let (ours, theirs) = (0..ROUNDS).fold((f64::MAX, f64::MAX), |best, _| {
        (
            best.0.min(time(count, &mut ours)),
            best.1.min(time(count, &mut theirs)),
        )
    });
    println!(
        "{what:<44}{ours:>10.0}{theirs:>10.0}{:>10.2}",
        ours / theirs
    );
}

/// A round that repeats one operation.
fn each<T>(mut operation: impl FnMut(i64) -> T) -> impl FnMut(i64) {
    move |count| (0..count).for_each(|number| drop(black_box(operation(black_box(number)))))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let lua = Lua::new();
    lua.globals().set(
        "plus",
        lua.create_function(|_, (a, b): (i64, i64)| Ok(a + b))?,
    )?;
    lua.load(LUA).exec()?;
    let lua_add: Function = lua.globals().get("add")?;
    let lua_repeat: Function = lua.globals().get("again")?;

    let tcl = Tcl::new();
    let sandbox = tcl.create_child("sandbox", true)?;
    sandbox.define_command("plus", |a: i64, b: i64| a + b)?;
    sandbox.eval(TCL)?;

    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("plugin.toml"), MANIFEST)?;
    std::fs::write(folder.path().join("main.tcl"), TCL)?;
    let host = Host::new();
    host.service("plus", |a: i64, b: i64| a + b);
    let options = LoadOptions::new().time(Duration::from_secs(60));
    host.load_with(&folder, &options)?;
    let add = host.prepare("bench", "add")?;

    println!(
        "{:<44}{:>10}{:>10}{:>10}",
        "nanoseconds", "Tclave", "mlua", "ratio"
    );
    let inward = || each(|n| lua_add.call::<i64>((n, 1)).unwrap());
    race(
        "Rust to a sandbox",
        5000,
        each(|n| sandbox.call_command::<i64>("add", (n, 1)).unwrap()),
        inward(),
    );
    race(
        "Rust to a plugin under limits, prepared",
        5000,
        each(|n| add.call::<i64>((n, 1)).unwrap()),
        inward(),
    );
    race(
        "Rust to a plugin under limits, by name",
        5000,
        each(|n| host.call::<i64>("bench", "add", (n, 1)).unwrap()),
        each(|n| {
            lua.globals()
                .get::<Function>("add")
                .and_then(|add| add.call::<i64>((n, 1)))
                .unwrap()
        }),
    );
    let outward = |count| lua_repeat.call(count).unwrap();
    race(
        "A sandbox to Rust",
        5000,
        |count| sandbox.call_command("repeat", (count,)).unwrap(),
        outward,
    );
    race(
        "A plugin to a service",
        5000,
        |count| host.call("bench", "repeat", (count,)).unwrap(),
        outward,
    );

    host.methods::<Offset>()
        .method("plus", |offset: &Offset, number: i64| offset.0 + number);
    let handle = Handle::new(Offset(1));
    let userdata = lua.create_userdata(Offset(1))?;
    let lua_use: Function = lua.globals().get("use")?;
    race(
        "A plugin to a handle's method",
        5000,
        |count| host.call("bench", "use", (&handle, count)).unwrap(),
        |count| lua_use.call((&userdata, count)).unwrap(),
    );

    let new_sandbox = |_| {
        let child = tcl.create_child("child", true).unwrap();
        child.eval("set x 1").unwrap();
        child.delete();
    };
    let new_state = || each(|_| Lua::new().load("x = 1").exec().unwrap());
    race(
        "A sandbox made, used and dropped",
        20,
        each(new_sandbox),
        new_state(),
    );
    let load = |_| {
        host.unload("bench")
            .and_then(|()| host.load_with(&folder, &options))
            .unwrap()
    };
    race(
        "A plugin unloaded and loaded from disk",
        10,
        each(load),
        new_state(),
    );
    Ok(())
}
