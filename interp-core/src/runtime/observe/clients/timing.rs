//! Timing calls, as a profiler does.
//!
//! The timer sees one stack of calls. When a coroutine or a task is suspended, its calls come off
//! that stack, and when it is resumed they go back on top of whatever has resumed it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use crate::runtime::observe::calls::{Call, CallObserver};
use crate::runtime::observe::{CommandEvent, ThreadCookie};
use crate::runtime::{Extension, Interp};
use crate::{Exception, Outcome, Result};

/// Hears when calls start, end, are suspended and are resumed. See [`Interp::time_calls`].
///
/// Its methods run between a program's commands, and must not evaluate scripts.
pub trait CallTimer: 'static {
    /// What it keeps for a call that is in progress.
    type Span: 'static;

    /// Called before each command that is not inlined. With `None`, it hears no more of the call.
    ///
    /// `caller` is the innermost span of the running coroutine or task, or else of the program.
    fn enter(
        &self,
        interp: &Interp,
        event: &CommandEvent<'_>,
        caller: Option<&Self::Span>,
    ) -> Option<Self::Span>;

    /// Called when the call has ended, in whatever way.
    fn leave(&self, span: Self::Span);

    /// Called when a coroutine or task stops running. These are its calls, outermost first.
    fn suspend(&self, spans: &[Self::Span]);

    /// Called when those calls go on, inside the call that has resumed them.
    fn resume(&self, spans: &mut [Self::Span]);
}

/// The calls in progress in one thread of control: the program, a coroutine or a task.
struct Thread<S> {
    id: u64,
    spans: Vec<S>,
}

/// What a coroutine or task keeps for the timer.
struct SavedThreads<S> {
    id: u64,
    /// While it is suspended: its own calls, and then those of any coroutines that it is inside.
    threads: RefCell<Vec<Thread<S>>>,
}

struct Timing<T: CallTimer> {
    timer: Rc<T>,
    /// Each has resumed the next, and the last is running. The first is the program itself.
    running: RefCell<Vec<Thread<T::Span>>>,
    last_id: Cell<u64>,
}

impl<T: CallTimer> Timing<T> {
    fn new_thread(&self) -> Thread<T::Span> {
        self.last_id.update(|id| id + 1);
        Thread {
            id: self.last_id.get(),
            spans: Vec::new(),
        }
    }
}

fn saved_in<S: 'static>(cookie: &ThreadCookie) -> Option<&SavedThreads<S>> {
    cookie.get()?.downcast_ref()
}

impl<T: CallTimer> CallObserver for Timing<T> {
    fn allows_inlining(&self) -> bool {
        true
    }

    fn is_inherited(&self) -> bool {
        true
    }

    fn enter(&self, interp: &Interp, call: &Call<'_>) -> Result<()> {
        let event = CommandEvent { interp, call };
        if let Ok(mut running) = self.running.try_borrow_mut()
            && let Some(Thread { spans, .. }) = running.last_mut()
            && let Some(span) = self.timer.enter(interp, &event, spans.last())
        {
            call.cookie.set(Some(spans.len()));
            call.request_leave();
            spans.push(span);
        }
        Ok(())
    }

    fn leave(&self, _: &Interp, call: &Call<'_>, _: &Outcome) -> Result<()> {
        if let Some(depth) = call.cookie.take()
            && let Ok(mut running) = self.running.try_borrow_mut()
            && let Some(Thread { spans, .. }) = running.last_mut()
        {
            // There is more than one if another observer's failure has hidden the end of a call.
            while spans.len() > depth
                && let Some(span) = spans.pop()
            {
                self.timer.leave(span);
            }
        }
        Ok(())
    }

    fn resume_thread(&self, cookie: &ThreadCookie) {
        let Ok(mut running) = self.running.try_borrow_mut() else {
            return;
        };
        let Some(saved) = saved_in(cookie) else {
            let thread = self.new_thread();
            cookie.get_or_init(|| {
                Box::new(SavedThreads::<T::Span> {
                    id: thread.id,
                    threads: RefCell::default(),
                })
            });
            return running.push(thread);
        };
        for mut thread in saved.threads.borrow_mut().drain(..) {
            self.timer.resume(&mut thread.spans);
            running.push(thread);
        }
    }

    fn suspend_thread(&self, cookie: &ThreadCookie) {
        if let Some(saved) = saved_in(cookie)
            && let Ok(mut running) = self.running.try_borrow_mut()
            && let Some(first) = running.iter().rposition(|thread| thread.id == saved.id)
        {
            for thread in running[first..].iter().rev() {
                self.timer.suspend(&thread.spans);
            }
            saved.threads.borrow_mut().extend(running.drain(first..));
        }
    }
}

/// Whether a family has a timer. It is kept by the family's root.
struct HasTimer(Cell<bool>);

impl Extension for HasTimer {
    fn new(_: &Interp) -> Self {
        Self(Cell::new(false))
    }
}

impl Interp {
    /// Has `timer` hear of the calls in every interpreter of this one's family, and in all that the
    /// family comes to have, from now on. No script can see it, and built-ins are still inlined.
    ///
    /// It is an error if the family has a timer already.
    pub fn time_calls(&self, timer: Rc<impl CallTimer>) -> Result<()> {
        let root = self.lineage().last().unwrap_or(self);
        if root.extension::<HasTimer>().0.replace(true) {
            return Err(Exception::error("calls are already being timed"));
        }
        let timing = Timing {
            timer,
            running: RefCell::default(),
            last_id: Cell::new(0),
        };
        timing.running.replace(vec![timing.new_thread()]);
        let observer: Rc<dyn CallObserver> = Rc::new(timing);
        root.visit_subtree(&mut |interp| interp.add_call_observer(observer.clone()));
        Ok(())
    }
}
