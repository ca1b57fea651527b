//! One plugin for several tenants. Each instance has its own settings, orders and folder.

use std::collections::HashMap;
use std::sync::mpsc;

use tclave::{Callback, Caller, Handle, Host, LoadOptions, Mount, Package};

struct Order {
    cents: u32,
}

impl Order {
    fn total(&self) -> u32 {
        self.cents
    }

    fn discount(&mut self, percent: u32) {
        self.cents -= self.cents * percent.min(100) / 100;
    }
}

/// The application's own data about a customer. A plugin sees only what the services hand it.
struct Tenant {
    orders: Vec<u32>,
}

impl Tenant {
    fn order(&self, id: usize) -> Result<Handle<Order>, String> {
        let &cents = self.orders.get(id).ok_or(format!("no order {id}"))?;
        Ok(Handle::new(Order { cents }))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let host = Host::new();
    let (at_closing, closing_callbacks) = mpsc::channel();
    host.service("order", |caller: &Caller, id: usize| {
        caller.data::<Tenant>().order(id)
    });
    host.service("at_closing", move |callback: Callback| {
        at_closing.send(callback)
    });
    host.methods::<Order>()
        .method("total", Order::total)
        .method_mut("discount", Order::discount);

    let package = Package::from_folder(concat!(env!("CARGO_MANIFEST_DIR"), "/shop/loyalty"))?;
    let storage = tempfile::tempdir()?;
    for (name, percent, orders) in [
        ("north", 10, vec![1000, 2000, 500]),
        ("south", 50, vec![800, 600]),
    ] {
        let folder = storage.path().join(name);
        std::fs::create_dir(&folder)?;
        let options = LoadOptions::new()
            .config(HashMap::from([("percent", percent)]))
            .data(Tenant { orders })
            .mount(Mount::writable("/data", folder, 1 << 20));
        host.instantiate(&package, name, &options)?;
    }

    for id in 0..3 {
        for tenant in host.list() {
            match host.call::<u32>(&tenant, "checkout", (id,)) {
                Ok(cents) => println!("{tenant}: order {id} costs {cents} cents"),
                Err(error) => println!("{tenant}: {error}"),
            }
        }
    }
    for callback in closing_callbacks.try_iter() {
        println!("{}", callback.call::<String>(())?);
    }
    Ok(())
}
