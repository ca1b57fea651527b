//! A replay as the program, and the input that it gives to the agent.

use std::cell::Cell;
use std::rc::Rc;

use super::{ProgramRunner, define};
use crate::{Error, Interp, Recording, Replay, ReplayOptions, Result, Value};

/// Replays a recording in `root`, with `agent` watching.
pub(super) fn run(
    root: &Interp,
    agent: &Interp,
    path: &str,
    is_muted: bool,
    runner: ProgramRunner,
) -> Result<(), Error> {
    let recording = Recording::open(path)?;
    let replay = Replay::new(&recording, root, &ReplayOptions::new())?;
    let is_muted = Rc::new(Cell::new(is_muted));
    define_commands(agent, &replay, &is_muted)?;
    // The agent must be attached before the first file, where it waits to hear of any search.
    agent.eval("::agent::readMessages")?;
    let muted = is_muted.clone();
    let outcome = (runner.replay)(&replay, Box::new(move || muted.get()));
    agent.eval("::travel::finish")?;
    outcome.or_else(|error| if is_muted.get() { Ok(()) } else { Err(error) })
}

fn define_commands(agent: &Interp, replay: &Replay, is_muted: &Rc<Cell<bool>>) -> Result<()> {
    let counted = replay.clone();
    define(agent, "::replay::position", move |[]| {
        Ok(counted.position().into())
    })?;
    let replay = replay.clone();
    let sleeper = Rc::downgrade(&agent.handle());
    define(agent, "::replay::alarm", move |[position, script]| {
        let sleeper = sleeper.clone();
        let script = script.clone();
        replay.set_alarm(position.as_int()?.max(0).unsigned_abs(), move || {
            // A search that fails here goes on to the end of the replay, and concludes there.
            let _ = sleeper.upgrade().map(|agent| agent.run_global(&script));
        });
        Ok(Value::EMPTY)
    })?;
    let is_muted = is_muted.clone();
    define(agent, "::replay::unmute", move |[]| {
        is_muted.set(false);
        Ok(Value::EMPTY)
    })
}

/// Defines the engine's command for the scripts in a recording, by their names.
pub(super) fn define_source_command(tcl: &Interp) -> Result<()> {
    define(tcl, "::link::recorded", |[path]| {
        let recording = Recording::open(path.to_string())?;
        let sources = recording.sources();
        Ok(Value::dict(sources.map(|(name, text)| (name, text.into()))))
    })
}
