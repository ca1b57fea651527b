//! Typed services and hot reload: plugins decide a shop's discounts, and one is edited while it runs.

use std::path::Path;
use std::sync::mpsc;
use std::time::Instant;
use std::{env, fs, process};

use serde::{Deserialize, Serialize};
use tclave::{Error, Host};

#[derive(Serialize)]
struct Order {
    customer: String,
    items: Vec<Item>,
}

#[derive(Serialize)]
struct Item {
    product: String,
    quantity: u32,
}

#[derive(Deserialize)]
struct Discount {
    cents: u32,
    reason: String,
}

fn price(product: String) -> Result<u32, String> {
    match &*product {
        "tea" => Ok(450),
        "cup" => Ok(900),
        _ => Err(format!("no product \"{product}\"")),
    }
}

fn check_out(host: &Host, order: &Order) {
    for (plugin, discount) in host.emit::<Option<Discount>>("order", (order,)) {
        match discount {
            Ok(Some(Discount { cents, reason })) => {
                println!("  {plugin}: {cents} cents off, {reason}")
            }
            Ok(None) => println!("  {plugin}: no discount"),
            Err(error) => println!("  {plugin} failed: {error}"),
        }
    }
}

/// Runs the host's timers and reloads until one has been reported.
fn await_reload(host: &Host, reloads: &mpsc::Receiver<Result<(), Error>>) {
    while let Some(next) = host.tick() {
        match reloads.recv_timeout(next.saturating_duration_since(Instant::now())) {
            Ok(Ok(())) => return println!("  reloaded"),
            Ok(Err(error)) => return println!("  the old version runs on: {error}"),
            Err(_) => {}
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The example edits a plugin, so it works on a copy of that one.
    let plugins = Path::new(env!("CARGO_MANIFEST_DIR")).join("reload/plugins");
    let copy = env::temp_dir().join(format!("tclave-reload-{}", process::id()));
    fs::create_dir(&copy)?;
    for file in ["plugin.toml", "main.tcl"] {
        fs::copy(plugins.join("bulk").join(file), copy.join(file))?;
    }

    let host = Host::new();
    let (sender, reloads) = mpsc::channel();
    host.service("price", price);
    host.load(plugins.join("welcome"))?;
    host.load(&copy)?;
    host.watch(move |_, outcome| drop(sender.send(outcome)));

    let items = [("tea", 12), ("cup", 2)].map(|(product, quantity)| Item {
        product: product.into(),
        quantity,
    });
    let order = Order {
        customer: "Ada".into(),
        items: items.into(),
    };
    println!("An order:");
    check_out(&host, &order);

    let script = fs::read_to_string(copy.join("main.tcl"))?;
    let half = &script[..script.len() / 2];
    let edited = &*script.replace("percent 10", "percent 25");
    for (event, text) in [
        ("is half saved", half),
        ("is saved with a better rate", edited),
    ] {
        println!("The bulk plugin {event}:");
        fs::write(copy.join("main.tcl"), text)?;
        await_reload(&host, &reloads);
        check_out(&host, &order);
    }
    Ok(fs::remove_dir_all(copy)?)
}
