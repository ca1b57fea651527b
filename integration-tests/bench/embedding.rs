//! The cost of a call in each direction and of a new sandbox, beside mlua with Lua 5.4.
//!
//! `cargo bench -p integration-tests --features lua --bench embedding`

use std::hint::black_box;
use std::time::{Duration, Instant};

use mlua::{Function, Lua};
use tclave::{Host, LoadOptions, Tcl, Typed};

const MANIFEST: &str = "name = 'bench'\nversion = '1.0.0'\nexports = ['add', 'repeat']\nneeds = ['plus']";
const TCL: &str = "
    proc add {a b} { expr {$a + $b} }
    proc repeat {count} { for {set i 0} {$i < $count} {incr i} { plus $i 1 } }";
const LUA: &str = "
    function add(a, b) return a + b end
    function again(count) for i = 1, count do plus(i, 1) end end";

/// Nanoseconds for one of `count` operations, in the fastest of many rounds.
fn measure(count: i64, mut round: impl FnMut(i64)) -> f64 {
    let mut timed = |_| {
        let start = Instant::now();
        round(count);
        start.elapsed()
    };
    (0..200).map(&mut timed).min().unwrap_or_default().as_secs_f64() * 1e9 / count as f64
}

fn each<T>(count: i64, mut operation: impl FnMut(i64) -> T) -> f64 {
    measure(count, |count| (0..count).for_each(|number| drop(black_box(operation(black_box(number))))))
}

fn row(what: &str, ours: f64, theirs: f64) {
    println!("{what:<44}{ours:>10.0}{theirs:>10.0}{:>10.2}", ours / theirs);
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let lua = Lua::new();
    lua.globals().set("plus", lua.create_function(|_, (a, b): (i64, i64)| Ok(a + b))?)?;
    lua.load(LUA).exec()?;
    let (lua_add, lua_repeat): (Function, Function) =
        (lua.globals().get("add")?, lua.globals().get("again")?);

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

    println!("{:<44}{:>10}{:>10}{:>10}", "nanoseconds", "Tclave", "mlua", "ratio");
    let inward = each(5000, |n| lua_add.call::<i64>((n, 1)).unwrap());
    row("Rust to a sandbox", each(5000, |n| sandbox.call_command::<i64>("add", (n, 1)).unwrap()), inward);
    row("Rust to a plugin under limits, prepared", each(5000, |n| add.call::<i64>((n, 1)).unwrap()), inward);
    row(
        "Rust to a plugin under limits, by name",
        each(5000, |n| host.call::<i64>("bench", "add", (n, 1)).unwrap()),
        each(5000, |n| lua.globals().get::<Function>("add").and_then(|add| add.call::<i64>((n, 1))).unwrap()),
    );
    let outward = measure(5000, |count| lua_repeat.call(count).unwrap());
    row(
        "A sandbox to Rust",
        measure(5000, |count| sandbox.call_command("repeat", (count,)).unwrap()),
        outward,
    );
    row(
        "A plugin to a service",
        measure(5000, |count| host.call("bench", "repeat", (count,)).unwrap()),
        outward,
    );

    let new_sandbox = |_| {
        let child = tcl.create_child("child", true).unwrap();
        child.eval("set x 1").unwrap();
        child.delete();
    };
    row(
        "A sandbox made, used and dropped",
        each(20, new_sandbox),
        each(20, |_| Lua::new().load("x = 1").exec().unwrap()),
    );
    let load = |_| host.unload("bench").and_then(|()| host.load_with(&folder, &options)).unwrap();
    println!("{:<44}{:>10.0}", "A plugin unloaded and loaded from disk", each(10, load));
    Ok(())
}
