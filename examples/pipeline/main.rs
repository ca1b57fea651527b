//! A parent that joins child interpreters with aliases, and no manifests. No stage knows the next.

use std::time::{Duration, Instant};

use tclave::{Error, Interp, Tcl, Typed};

const STAGES: [(&str, &str); 3] = [
    (
        "split",
        "proc receive {line} { foreach word [split $line] { send $word } }",
    ),
    (
        "unique",
        "proc receive {word} { if {[incr ::seen($word)] == 1} { send $word } }",
    ),
    (
        "shout",
        "proc receive {word} { if {$word eq {never}} { while 1 {} }; send [string toupper $word] }",
    ),
];

fn main() -> Result<(), Error> {
    let parent = Tcl::new();
    parent.define_command("receive", |_: &Interp, word: String| {
        println!("out: {word}")
    })?;

    // Each stage's `send` is an alias for the next one's `receive`, and the last one's for the parent's.
    let mut next = parent.handle();
    for (name, script) in STAGES.into_iter().rev() {
        let stage = parent.create_child(name, true)?;
        stage.set_memory_limit(Some(1 << 20))?;
        stage.create_alias(&"send".into(), &next, &["receive".into()])?;
        stage.eval(script)?;
        next = stage;
    }

    for line in ["to be or not to be", "never", "be quick"] {
        println!("in: {line}");
        let deadline = Instant::now() + Duration::from_millis(500);
        parent
            .children()
            .iter()
            .for_each(|stage| stage.set_deadline(Some(deadline)));
        if let Err(error) = next.call_command::<()>("receive", (line,)) {
            let mut path: Vec<&str> = error
                .frames()
                .iter()
                .rev()
                .map(|frame| &*frame.interp)
                .collect();
            path.dedup();
            println!("stopped: {error}, by way of {}", path.join(" > "));
        }
    }
    Ok(())
}
