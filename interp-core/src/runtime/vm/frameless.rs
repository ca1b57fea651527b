//! Scripts of one plain command, which run without being compiled and so have no frame.
//!
//! `info frame` must show them all the same. Each is noted on the frame beneath it, which keeps the
//! notes of different coroutines apart.

use std::rc::Rc;

use scopeguard::defer;
use smallvec::SmallVec;

use super::{Frame, Lookup};
use crate::{Interp, Outcome, Value};

/// The text of each script, with the interpreter that runs it. The pointer is only compared.
pub(super) type FramelessScripts = SmallVec<[(*const Interp, Value); 1]>;

impl Interp {
    /// Runs `script`, which reads the same as the list `words`.
    pub(super) fn run_frameless(&self, script: &Value, words: &[Value]) -> Outcome {
        let below = self.family.top_frame();
        let below = below.as_ref().unwrap_or(self.global_frame());
        below.extras().frameless.push((self, script.clone()));
        defer!(drop(below.extras().frameless.pop()));
        self.nested(|| self.run_tail_calls(self.call(words, Lookup::CURRENT)))
    }

    /// This interpreter's frameless scripts that run directly above a frame, innermost first.
    ///
    /// Those that run beneath every frame count as being above the global one.
    pub(crate) fn frameless_scripts_above(&self, frame: &Rc<Frame>) -> Vec<Value> {
        if !frame.has_extras() {
            return Vec::new();
        }
        let extras = frame.extras();
        let scripts = extras.frameless.iter().rev();
        scripts
            .filter(|(interp, _)| std::ptr::eq(*interp, self))
            .map(|(_, script)| script.clone())
            .collect()
    }
}
