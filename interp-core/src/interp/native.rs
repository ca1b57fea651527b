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

/// An application's handler. A panic must not unwind through the frames that called it.
struct Contained(Rc<dyn Handler>);

impl Handler for Contained {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        contain_panic(|| self.0.call(interp, words))
    }

    fn kind(&self) -> &'static str {
        self.0.kind()
    }

    fn deleted(&self, interp: &Interp) {
        // A deletion cannot fail, and the panic hook has already had its say.
        let _ = catch_unwind(AssertUnwindSafe(|| self.0.deleted(interp)));
    }
}

pub(super) fn contained(handler: Rc<dyn Handler>) -> Body {
    Body::Handler(Rc::new(Contained(handler)))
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
        self.define_here(name, self::body(move |interp, words| body(interp, &words[1..])))
    }
}
