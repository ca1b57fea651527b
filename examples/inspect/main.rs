//! Plugins report on a text file, and one of them runs away.
//!
//! `cargo run -p quickstart --profile quick --example inspect -- ?FILE?`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use tclave::{Caller, ErrorKind, Host};

/// Text from a file or a plugin, in a form that cannot steer the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

fn inspect(file: &Path, plugins: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let name = file.display().to_string();
    let bytes =
        std::fs::read(file).map_err(|error| format!("couldn't read \"{name}\": {error}"))?;
    let text = tclave::decode_text(&bytes, &name)?;

    let host = Host::new();
    host.service("remark", |caller: &Caller, line: u32, remark: String| {
        println!("  line {line}: {} ({})", printable(&remark), caller.name());
    });
    for (plugin, loaded) in host.load_all(plugins)? {
        if let Err(error) = loaded {
            println!("{plugin}: not loaded: {error}");
        }
    }

    println!("Inspecting {name} with {}\n", host.list().join(", "));
    for (plugin, summary) in host.emit::<String>("document", (text,)) {
        match summary {
            Ok(summary) => println!("{plugin}: {}", printable(&summary)),
            Err(error) if matches!(error.kind(), ErrorKind::Limit(_)) => {
                println!(
                    "{plugin}: ran away and was stopped ({error}). The other plugins are unharmed."
                );
            }
            Err(error) => println!("{plugin}: failed: {}", printable(error.message())),
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("");
    let file = std::env::args_os()
        .nth(1)
        .map_or_else(|| examples.with_file_name("README.md"), PathBuf::from);
    match inspect(&file, &examples.join("inspect/plugins")) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
