//! Waiting in a script for something that Rust code will announce.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};
use std::task::Waker;
use std::time::Instant;

use super::event::{EventLoop, Scheduled};
use super::{Coroutine, Pause, fibre};
use crate::tape::Wait;
use crate::{Interp, Mode, Result, Value};

/// A flag that is set once, and that scripts can wait for.
#[derive(Default)]
pub struct Latch {
    is_open: Cell<bool>,
    waiters: RefCell<Vec<Waiter>>,
}

enum Waiter {
    Task(Waker),
    /// It is gone once the coroutine has stopped waiting for some other reason.
    Coroutine(Weak<(Rc<Interp>, Rc<Coroutine>)>),
}

impl Latch {
    /// Sets the flag. Coroutines that wait for it are resumed from the event loop.
    pub fn open(&self) {
        self.is_open.set(true);
        for waiter in self.waiters.take() {
            match waiter {
                Waiter::Task(waker) => waker.wake(),
                Waiter::Coroutine(waiting) => schedule_resumption(waiting),
            }
        }
    }

    /// Serves events until the flag is set, as `vwait` does.
    pub(crate) fn serve_events(&self, interp: &Interp) -> Result<()> {
        interp.journaled_wait(Wait::Variable, || self.serve_live_events(interp))?;
        match interp.journal() {
            Some(journal) if !self.is_open.get() && !interp.is_deleted() => {
                Err(journal.diverge("is still waiting for its variable"))
            }
            _ => Ok(()),
        }
    }

    fn serve_live_events(&self, interp: &Interp) -> Result<()> {
        self.waiters
            .borrow_mut()
            .extend(fibre::waker().map(Waiter::Task));
        let events = EventLoop::new(interp);
        while !self.is_open.get() && !interp.is_deleted() {
            if !events.step()? {
                events.sleep()?;
            }
        }
        Ok(())
    }

    /// Whether [`Latch::wait`] would yield, and so let the interpreter's other code run.
    pub fn would_yield(interp: &Interp) -> bool {
        let coroutine = interp.running_coroutine();
        coroutine.is_some_and(|coroutine| coroutine.can_yield(interp))
    }

    /// Waits for the flag: by yielding inside a coroutine, and by serving events outside one.
    pub fn wait(&self, interp: &Interp) -> Result<()> {
        let Some(coroutine) = interp.running_coroutine().filter(|it| it.can_yield(interp)) else {
            return self.serve_events(interp);
        };
        let waiting = Rc::new((interp.handle(), coroutine));
        let waiter = Waiter::Coroutine(Rc::downgrade(&waiting));
        self.waiters.borrow_mut().push(waiter);
        while !self.is_open.get() {
            interp.pause(&waiting.1, Pause::Yield(Value::EMPTY))?;
        }
        Ok(())
    }
}

fn schedule_resumption(waiting: Weak<(Rc<Interp>, Rc<Coroutine>)>) {
    let Some(interp) = waiting.upgrade().map(|waiting| waiting.0.clone()) else {
        return;
    };
    Scheduled::native(&interp, Some(Instant::now()), move |interp| {
        match waiting.upgrade().and_then(|waiting| waiting.1.name()) {
            Some(name) => interp.invoke(&[name], Mode::Global).map(drop),
            None => Ok(()),
        }
    });
}

impl std::fmt::Debug for Latch {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Latch").field(&self.is_open.get()).finish()
    }
}
