//! Transforms that are scripts: `chan push` and `chan pop`.

use super::handler::ScriptHandler;
use crate::channel::{self, Directions, Queue, Transform};
use crate::value::exception::attempt;
use crate::{Interp, Outcome, Result, Value};

const METHODS: &[&str] = &[
    "clear",
    "drain",
    "finalize",
    "flush",
    "initialize",
    "limit?",
    "read",
    "write",
];

pub(super) fn push(interp: &Interp, args: &[Value]) -> Outcome {
    let channel = channel::find(interp, &args[0])?;
    let handler = ScriptHandler::new(interp, &args[1], "rt", channel.mode(), METHODS)?;
    handler.require(&["initialize", "finalize"])?;
    let mode: Directions = channel
        .mode()
        .iter()
        .filter(|side| handler.has(side.name()))
        .collect();
    if mode == Directions::NONE {
        return Err(handler.handler_error("makes the channel inaccessible"));
    }
    for (extra, basic) in [("drain", "read"), ("flush", "write")] {
        if handler.has(extra) && !handler.has(basic) {
            return Err(handler.handler_error(&format!("supports \"{extra}\" but not \"{basic}\"")));
        }
    }
    channel.push(Box::new(handler), mode)?;
    Ok(channel.name())
}

pub(super) fn pop(interp: &Interp, args: &[Value]) -> Outcome {
    let channel = channel::find(interp, &args[0])?;
    if channel.is_stacked() {
        channel.pop()
    } else {
        channel::close(interp, &channel)
    }
    .map(Value::from)
}

impl ScriptHandler {
    /// Calls a method that may be missing, and appends the bytes that it returns.
    fn collect(&self, method: &str, into: &mut Queue) -> Result<()> {
        if self.has(method) && !self.is_orphaned() {
            into.push(&self.call(method, &[])?.as_bytes()?)
        } else {
            Ok(())
        }
    }

    fn convert(&self, method: &str, bytes: &[u8], into: &mut Queue) -> Result<()> {
        into.push(
            &self
                .call(method, &[Value::from_bytes(bytes)?])?
                .as_bytes()?,
        )
    }
}

impl Transform for ScriptHandler {
    fn decode(&self, bytes: &[u8], into: &mut Queue) -> Result<usize> {
        self.convert("read", bytes, into).map(|()| bytes.len())
    }

    fn drain(&self, into: &mut Queue) -> Result<()> {
        self.collect("drain", into)
    }

    fn encode(&self, bytes: &[u8], into: &mut Queue) -> Result<()> {
        self.convert("write", bytes, into)
    }

    fn flush(&self, into: &mut Queue) -> Result<()> {
        self.collect("flush", into)
    }

    fn clear(&self) -> Result<()> {
        // Its result is ignored, and so is its error.
        attempt(self.collect("clear", &mut Queue::default())).map(drop)
    }

    fn read_limit(&self) -> Result<usize> {
        let limit = if self.has("limit?") {
            self.call("limit?", &[])?.as_i32()?
        } else {
            -1
        };
        Ok(limit.try_into().unwrap_or(usize::MAX))
    }

    fn can_seek(&self) -> bool {
        true
    }

    fn finalize(&self) -> Result<()> {
        self.collect("finalize", &mut Queue::default())
    }
}
