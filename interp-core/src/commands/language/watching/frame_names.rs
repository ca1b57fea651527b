//! The names by which a script knows the frames and threads that it has been shown.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use crate::meter::Charge;
use crate::{Extension, FrameId, Interp, Result, Value};

const PREFIX: &str = "frame";

/// About what one name takes in the two tables.
const ENTRY_BYTES: usize = 64;

/// Each owner numbers frames for itself, so the names tell it nothing of anyone else's.
#[derive(Default)]
pub(super) struct FrameNames(RefCell<Tables>);

#[derive(Default)]
#[allow(clippy::mutable_key_type, reason = "an id is hashed by its address")]
struct Tables {
    numbers: HashMap<FrameId, (u64, Charge)>,
    frames: HashMap<u64, FrameId>,
    last_number: u64,
    /// The size at which the frames that have ended are next dropped.
    sweep_at: usize,
}

impl Tables {
    fn sweep(&mut self) {
        self.frames.retain(|_, frame| !frame.is_held_only_by(2));
        let frames = &self.frames;
        self.numbers
            .retain(|_, (number, _)| frames.contains_key(number));
        self.sweep_at = 2 * self.frames.len() + 16;
    }
}

impl Extension for FrameNames {
    fn new(_: &Interp) -> Self {
        Self::default()
    }

    fn teardown(&self, _: &Interp) {
        self.0.take();
    }
}

impl FrameNames {
    pub(super) fn of(owner: &Interp) -> Rc<Self> {
        owner.extension()
    }

    /// A frame's name, which is never given to another. No frame has the empty name.
    pub(super) fn name(&self, frame: Option<FrameId>) -> Result<Value> {
        let Some(frame) = frame else {
            return Ok(Value::EMPTY);
        };
        let known = self.0.borrow().numbers.get(&frame).map(|entry| entry.0);
        let number = known.map_or_else(|| self.add(frame), Ok)?;
        Ok(format!("{PREFIX}{number}").into())
    }

    fn add(&self, frame: FrameId) -> Result<u64> {
        let charge = Charge::take(ENTRY_BYTES)?;
        let mut tables = self.0.borrow_mut();
        if tables.frames.len() >= tables.sweep_at {
            tables.sweep();
        }
        tables.last_number += 1;
        let number = tables.last_number;
        tables.frames.insert(number, frame.clone());
        tables.numbers.insert(frame, (number, charge));
        Ok(number)
    }

    /// The frame with this name, unless that ended long ago.
    pub(super) fn frame(&self, name: &Value) -> Result<Option<FrameId>> {
        let text = name.text()?;
        let number = text.strip_prefix(PREFIX).and_then(|it| it.parse().ok());
        Ok(number.and_then(|number| self.0.borrow().frames.get(&number).cloned()))
    }
}
