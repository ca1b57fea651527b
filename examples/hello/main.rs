//! The smallest embedding.

use tclave::{Caller, Host};

fn main() -> Result<(), tclave::Error> {
    let host = Host::new();
    host.service("log", |caller: &Caller, line: String| {
        println!("[{}] {line}", caller.name())
    });
    host.load("examples/hello/greeter")?;
    let greeting: String = host.call("greeter", "greet", ("world",))?;
    println!("{greeting}");
    Ok(())
}
