//! Finer control of evaluation, for applications that put an API of their own over the engine.

use super::dispatch::invalid_command;
use crate::compile::Role;
use crate::runtime::Interp;
use crate::runtime::names::{Command, split_qualifiers};
use crate::value::spelling;
use crate::{Outcome, Value};

impl Interp {
    /// Whether a script or command is running in this interpreter.
    #[inline]
    pub fn is_evaluating(&self) -> bool {
        self.vm.depth.get() > 0
    }

    /// Runs `evaluate` as [`Interp::eval`] runs a script: `return` ends it with a result, any other
    /// code but `ok` becomes an error, and an error is published.
    #[inline]
    pub fn as_outermost(&self, evaluate: impl FnOnce() -> Outcome) -> Outcome {
        self.conclude(evaluate)
    }

    /// Runs `work` with the variables and the namespace of level 0.
    #[inline]
    pub fn at_global_level<T>(&self, work: impl FnOnce() -> T) -> T {
        if self.is_at_top_level() {
            return work();
        }
        self.in_scope(self.global_frame().clone(), work)
    }

    /// As [`Interp::run`], where `errorInfo` names every enclosing command, as in a main script.
    pub fn run_directly(&self, script: &Value) -> Outcome {
        self.enter(|| self.run_as(script, Role::Program))
    }

    /// As [`Interp::run_file`], with the `errorInfo` of [`Interp::run_directly`].
    pub fn run_main_file(&self, text: &str, name: &Value, real_path: &Value) -> Outcome {
        self.enter(|| self.run_file_as(text, name, real_path, Role::Program))
    }

    /// Calls a built-in by its full name, even if a script has renamed, hidden or replaced it.
    ///
    /// No trace sees the call, and it works in a safe interpreter too.
    pub fn call_builtin(&self, words: &[Value]) -> Outcome {
        let name = words.first().cloned().unwrap_or_default();
        let text = name.text()?;
        let (path, tail) = split_qualifiers(&text);
        let row = self.builtins().at(path).and_then(|shared| shared.row(tail));
        let row = row.ok_or_else(|| invalid_command(&name))?;
        self.enter(|| {
            let command = Command::for_row(self.global(), row, false)?;
            self.run_tail_calls(command.run(self, words))
        })
    }

    /// From now on, in the whole process, marks the integers that were made from text. See
    /// [`Value::is_spelled`]. This interpreter's code is compiled again, so that its literals follow.
    pub fn track_spelling(&self) {
        spelling::start_tracking();
        self.invalidate_compiled_code();
    }

    /// Sets how deeply evaluations may nest, if a limit is given, and gives the limit that held before.
    pub fn replace_recursion_limit(&self, limit: Option<u32>) -> u32 {
        let old = self.recursion_limit();
        self.set_recursion_limit(limit.unwrap_or(old));
        old
    }
}
