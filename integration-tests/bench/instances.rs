//! The time and the resident memory that each of many instances of one package takes.
//!
//! `cargo bench -p integration-tests --bench instances [-- COUNT]`

use std::collections::BTreeMap;
use std::time::Instant;

use tclave::{Host, LoadOptions, Package};

const MANIFEST: &str = "
name = 'pricing'
version = '1.0.0'
exports = ['price', 'quote', 'orders']
needs = ['log']

[config]
currency = 'EUR'
discount = 0
";

const MAIN: &str = r#"
set orders 0

proc subtotal {items} {
    set sum 0
    foreach {cents count} $items { incr sum [expr {$cents * $count}] }
    return $sum
}
proc discount {cents} { expr {$cents * [tclave::config discount] / 100} }
proc tax {cents} { expr {$cents * 19 / 100} }
proc shipping {cents} { expr {$cents >= 5000 ? 0 : 490} }
proc validate {items} {
    if {[llength $items] % 2} { log "bad order: $items"; error "an item has no count" }
}
proc record {} { incr ::orders }
proc orders {} { return $::orders }
proc money {cents} { format "%d.%02d %s" [expr {$cents / 100}] [expr {$cents % 100}] [tclave::config currency] }
proc price {items} {
    validate $items
    record
    set net [subtotal $items]
    incr net -[discount $net]
    expr {$net + [tax $net] + [shipping $net]}
}
proc quote {items} { money [price $items] }
"#;

/// The process's resident memory in KiB, where the system tells.
fn resident() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|it| it.strip_prefix("VmRSS:"))?;
    line.trim_end_matches("kB").trim().parse().ok()
}

/// Does one step for every name, and prints what each cost.
fn measure(step: &str, names: &[String], work: impl Fn(&str)) {
    let before = resident();
    let start = Instant::now();
    names.iter().for_each(|name| work(name));
    let count = names.len() as f64;
    let time = start.elapsed().as_secs_f64() * 1e6 / count;
    let memory = resident()
        .zip(before)
        .map(|(after, before)| (after - before) / count);
    let memory = memory.map_or("unknown".into(), |memory| format!("{memory:+.1} KiB"));
    println!("| {step} | {time:.1} µs | {memory} |");
}

fn main() -> Result<(), tclave::Error> {
    let count = std::env::args().find_map(|word| word.parse().ok());
    let names: Vec<String> = (0..count.unwrap_or(100_000_usize))
        .map(|it| format!("tenant{it}"))
        .collect();
    let package = Package::from_files([("plugin.toml", MANIFEST), ("main.tcl", MAIN)])?;
    let host = Host::new();
    host.service("log", |line: String| eprintln!("{line}"));
    let options = LoadOptions::new().config(BTreeMap::from([("discount", 10)]));
    println!(
        "| Each of {} instances | Time | Resident memory |\n|---|---|---|",
        names.len()
    );
    measure("Instantiated", &names, |name| {
        host.instantiate(&package, name, &options)
            .expect("it loads");
    });
    measure("Its first call, through nine procedures", &names, |name| {
        let quote = host.call::<String>(name, "quote", ([1000, 2],));
        assert_eq!(quote.as_deref(), Ok("26.32 EUR"));
    });
    measure("Unloaded", &names, |name| {
        host.unload(name).expect("it is loaded")
    });
    Ok(())
}
