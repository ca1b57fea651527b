//! Commands written as Rust closures.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use super::{Body, Handler, Interp};
use crate::{ErrorKind, Exception, Outcome, Result, Value};

/// Runs an application's callback, and makes an error of a panic in it.
#[inline]
pub fn contain_panic<T>(callback: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(callback)).unwrap_or_else(|payload| {
        let message =
            payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
        let error = Exception::error(format!("callback panicked: {}", message.unwrap_or("no message")));
        Err(error.with_code(["TCLAVE", "PANIC"]).with_kind(ErrorKind::Panic))
    })
}

struct Closure<F>(F);

impl<F: Fn(&Interp, &[Value]) -> Outcome + 'static> Handler for Closure<F> {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        interp.pinned(|| contain_panic(|| self.0(interp, words)))
    }
}

/// A body that gets all the words of a call.
pub(super) fn body(run: impl Fn(&Interp, &[Value]) -> Outcome + 'static) -> Body {
    Body::Handler(Rc::new(Closure(run)))
}

impl Interp {
    /// Defines a command whose body gets the arguments as they are. A panic in it fails that call only.
    pub fn create_command(
        &self,
        name: &str,
        body: impl Fn(&Interp, &[Value]) -> Outcome + 'static,
    ) -> Result<()> {
        self.create_handler(
            name,
            Rc::new(Closure(move |interp: &Interp, words: &[Value]| body(interp, &words[1..]))),
        )
    }
}
