//! The boundary with the application's code: its closures and handlers, their stack and their
//! panics.

use std::any::Any;
use std::fmt;
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use super::Interp;
use super::names::{CommandBody, Handler};
use crate::meter::stack;
use crate::{ErrorKind, Exception, Outcome, Result, Value};

/// Runs an application's callback with at least 512 KiB of stack, and makes an error of a panic in
/// it.
#[inline]
#[doc(hidden)]
pub fn contain_panic<T>(callback: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_panic(|| stack::with_callback_stack(callback))
}

/// Makes an error of a panic in `work`.
#[inline]
pub(in crate::runtime) fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| Err(panic_error(payload)))
}

#[cold]
fn panic_error(payload: Box<dyn Any + Send>) -> Exception {
    let message = payload
        .downcast_ref::<&str>()
        .copied()
        .or(payload.downcast_ref::<String>().map(String::as_str));
    let error = Exception::error(format!(
        "callback panicked: {}",
        message.unwrap_or("no message")
    ));
    // The payload is the application's too.
    contain_cleanup(|| drop(payload));
    error
        .with_code(["TCLAVE", "PANIC"])
        .with_kind(ErrorKind::Panic)
}

/// As [`contain_panic`], for a deletion. That cannot fail, and the panic hook has already reported
/// it.
pub(crate) fn contain_cleanup(callback: impl FnOnce()) {
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        stack::with_callback_stack_regardless(callback)
    }));
    if let Err(payload) = outcome
        && let Err(another) = catch_unwind(AssertUnwindSafe(|| drop(payload)))
    {
        std::mem::forget(another);
    }
}

/// Something of the application's that the engine keeps. Dropping it is a callback like any other.
#[doc(hidden)]
pub struct Foreign<T>(Option<T>);

impl<T> fmt::Debug for Foreign<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Foreign").finish_non_exhaustive()
    }
}

impl<T> Foreign<T> {
    /// Takes ownership of `kept`.
    pub fn new(kept: T) -> Self {
        Self(Some(kept))
    }
}

impl<T> Deref for Foreign<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0
            .as_ref()
            .unwrap_or_else(|| unreachable!("only dropping takes the contents"))
    }
}

impl<T> Drop for Foreign<T> {
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>() {
            contain_cleanup(|| drop(self.0.take()));
        }
    }
}

struct Closure<F>(Foreign<F>);

impl<F: Fn(&Interp, &[Value]) -> Outcome + 'static> Handler for Closure<F> {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        interp.pinned(|| contain_panic(|| self.0(interp, words)))
    }
}

/// An application's handler. A panic must not unwind through the frames that called it.
struct Contained(Foreign<Rc<dyn Handler>>);

impl Handler for Contained {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        contain_panic(|| self.0.call(interp, words))
    }

    fn kind(&self) -> &'static str {
        contain_panic(|| Ok(self.0.kind())).unwrap_or("native")
    }

    fn deleted(&self, interp: &Interp) {
        contain_cleanup(|| self.0.deleted(interp));
    }
}

/// A handler of the embedder's own, inside which a task can be suspended.
struct Suspendable(Rc<dyn Handler>);

impl Handler for Suspendable {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        catch_panic(|| self.0.call(interp, words))
    }

    fn kind(&self) -> &'static str {
        self.0.kind()
    }

    fn deleted(&self, interp: &Interp) {
        self.0.deleted(interp);
    }
}

pub(in crate::runtime) fn contained(handler: Rc<dyn Handler>) -> CommandBody {
    CommandBody::Handler(Rc::new(Contained(Foreign::new(handler))))
}

/// A body that gets all the words of a call.
pub(in crate::runtime) fn body(
    run: impl Fn(&Interp, &[Value]) -> Outcome + 'static,
) -> CommandBody {
    CommandBody::Handler(Rc::new(Closure(Foreign::new(run))))
}

impl Interp {
    /// As [`Interp::create_handler`], for a handler that needs little stack and can be suspended.
    ///
    /// It must call the application's code only through [`contain_panic`].
    #[doc(hidden)]
    pub fn create_suspendable_handler(&self, name: &str, handler: Rc<dyn Handler>) -> Result<()> {
        self.define_here(name, CommandBody::Handler(Rc::new(Suspendable(handler))))
    }
    /// Defines a command whose body gets the arguments as they are. A panic in it fails that call only.
    pub fn create_command(
        &self,
        name: &str,
        body: impl Fn(&Interp, &[Value]) -> Outcome + 'static,
    ) -> Result<()> {
        self.define_here(
            name,
            self::body(move |interp, words| body(interp, &words[1..])),
        )
    }
}
